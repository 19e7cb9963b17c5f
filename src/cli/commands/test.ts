import { mkdirSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import { type Command, Option } from "commander";
import { messageOf, StepwiseError } from "../../shared/errors.ts";
import { oneLine } from "../../shared/values.ts";
import type { CaseResult, Coverage, TestReport } from "../../types/trials.ts";
import { settingsFrom, withRunOptions } from "../options.ts";
import { print, printAside, printFile, printJson } from "../output.ts";

interface TestOptions {
  json?: boolean;
  junit?: string;
  fromRun?: string;
}

function indented(text: string, spaces: number): string {
  return text.replace(/^/gm, " ".repeat(spaces));
}

function caseLines({ name, passed, failures, path, unmocked }: CaseResult): string[] {
  if (passed) return [`  ok    ${oneLine(name)}`];
  const details = [
    ...failures,
    ...(path.length > 0 ? [`Path: ${path.join(", ")}`] : []),
    ...(unmocked.length > 0 ? [`Default results: ${unmocked.join(", ")}`] : []),
  ];
  return [`  FAIL  ${oneLine(name)}`, ...details.map((detail) => indented(detail, 8))];
}

function coverageLines({ workflow, steps, unreached_steps: unreached, unreached_arms: arms }: Coverage): string[] {
  const armLine = ({ step_id: id, if: condition, goto_step: target }: Coverage["unreached_arms"][number]): string =>
    `  No case took this arm of step ${id}: ${condition === null ? "otherwise" : `if ${condition}`}${target === null ? "" : `, go to ${target}`}`;
  return [
    `${workflow}: ${steps - unreached.length} of ${steps} steps were reached.`,
    ...(unreached.length > 0 ? [`  No case reached: ${unreached.join(", ")}`] : []),
    ...arms.map(armLine),
  ];
}

function printReport({ passed, failed, files, coverage }: TestReport): void {
  for (const { file, error, cases } of files)
    print(file, ...(error === undefined ? cases.flatMap(caseLines) : [`  FAIL  ${indented(error, 8).trimStart()}`]));
  print("", ...coverage.flatMap(coverageLines), "", `${passed} passed, ${failed} failed`);
}

async function writeJunit(path: string, report: TestReport): Promise<void> {
  const { junitText } = await import("../../render/junit.ts");
  try {
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, junitText(report));
  } catch (error) {
    throw new StepwiseError(`--junit: ${path} cannot be written (${messageOf(error)}). Choose another file.`);
  }
}

async function test(paths: string[], { json, junit, fromRun }: TestOptions, command: Command): Promise<void> {
  const { runTests, testFileOfRun } = await import("../../api/workflow-tests.ts");
  if (fromRun !== undefined && paths.length > 0)
    command.error("error: --from-run prints a test file, and takes no path");
  if (fromRun !== undefined) return printFile(await testFileOfRun(settingsFrom(command), fromRun));
  const report = await runTests(settingsFrom(command), paths.length > 0 ? paths : ["."], printAside);
  if (report.failed > 0) process.exitCode = 1;
  if (json) printJson(report);
  else printReport(report);
  if (junit !== undefined) await writeJunit(junit, report);
}

export function addTest(program: Command): void {
  withRunOptions(program.command("test"))
    .description("run test files as mock runs, and name the steps that no case reached")
    .argument("[paths...]", "test files, or folders to search for *.test.yaml and *.test.json (default: this one)")
    .option("--json", "print the results as JSON")
    .option("--junit <file>", "also write the results as JUnit XML")
    .addOption(
      new Option("--from-run <execution_id>", "print a test file made from a real run").conflicts(["json", "junit"]),
    )
    .addHelpText("after", "\nExit code: 0 if every case passed, and 1 otherwise.")
    .action(test);
}
