import type { Command } from "commander";
import type { FileReview } from "../../api/files.ts";
import { findingLines } from "../../shared/findings.ts";
import { settingsFrom, withWorkerOptions } from "../options.ts";
import { stepsFromOption } from "../outline.ts";
import { print, printJson } from "../output.ts";

interface ValidateOptions {
  json?: boolean;
  strict?: boolean;
  stepsFrom?: string;
}

/** Who will do each step. That goes without saying, unless the workflow has a command, a call or an agent. */
function doerLines({ file, steps = [] }: FileReview): string[] {
  if (!steps.some(({ isCall, by }) => isCall || by === "agent")) return [];
  const doers = [...new Set(steps.map(({ by }) => by))];
  return doers.map((doer) => {
    const ids = steps.filter(({ by }) => by === doer).map(({ id }) => id);
    return `${file}: ${doer === "person" ? "a" : "the"} ${doer} does step ${ids.join(", ")}`;
  });
}

async function validate(
  paths: string[],
  { json, strict, stepsFrom }: ValidateOptions,
  command: Command,
): Promise<void> {
  const { reviewFiles } = await import("../../api/files.ts");
  const reports = (await reviewFiles(settingsFrom(command), paths, stepsFrom)).map((review) => {
    const { file, errors, warnings, format, steps = [] } = review;
    const valid = errors.length === 0 && !(strict && warnings.length > 0);
    if (!json)
      print(
        ...findingLines(review),
        ...(errors.length === 0 ? doerLines(review) : []),
        ...(valid ? [`${file}: valid`] : []),
      );
    return { file, errors, warnings, valid, format, steps: steps.map(({ id, action, by }) => ({ id, action, by })) };
  });
  const failed = reports.filter(({ valid }) => !valid).length;
  if (json) printJson({ valid: failed === 0, files: reports });
  else if (reports.length > 1) print(`${reports.length - failed} of ${reports.length} files passed.`);
  if (failed > 0) process.exitCode = 1;
}

export function addValidate(program: Command): void {
  withWorkerOptions(program.command("validate"))
    .description("check workflow files in any format")
    .argument("<files...>", "files or folders; they may extend and call one another")
    .option("--strict", "fail on warnings too")
    .addOption(stepsFromOption())
    .option("--json", "print the findings as JSON")
    .action(validate);
}
