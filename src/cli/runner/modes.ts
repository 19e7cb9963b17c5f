// The three ways to run a workflow: on paper, against a mock file, and for real.
import type { Command } from "commander";
import type { Service } from "../../api/core.ts";
import { LiveRun } from "../../api/drive.ts";
import { pinWorkflows } from "../../catalog/pinning.ts";
import { hasEnded, type Origin, type Run } from "../../engine/data/run.ts";
import { planLines, planOf } from "../../render/plan.ts";
import { localCaller } from "../../shared/caller.ts";
import { readMockFile } from "../../testing/mock-file.ts";
import { mockRun } from "../../testing/mock-run.ts";
import { resolveInputs } from "../../workflow/inputs.ts";
import type { RunOptions } from "../commands/run.ts";
import { findTarget, withReadOnlyCatalog } from "../files/index.ts";
import { settingsFrom, withService } from "../options.ts";
import { print, printAside, printJson } from "../output.ts";
import { Agent } from "./agent.ts";
import type { Answerer } from "./answerer.ts";
import { waysOn } from "./hints.ts";
import { Person } from "./person.ts";
import { outcomeOf, pathOf, printOutcome } from "./report.ts";

const EXIT_UNFINISHED = 2;

function setExitCode({ head: { status } }: Run): void {
  if (status !== "completed") process.exitCode = hasEnded(status) ? 1 : EXIT_UNFINISHED;
}

function pinReadOnly(target: string, options: RunOptions, command: Command): Promise<Origin["workflows"]> {
  return withReadOnlyCatalog(settingsFrom(command), async (catalog) =>
    pinWorkflows(catalog, await findTarget(catalog, target, options.version), options.mock !== undefined),
  );
}

async function showPlan(target: string, options: RunOptions, command: Command): Promise<void> {
  const workflows = await pinReadOnly(target, options, command);
  const plan = planOf(workflows, options.input ?? {});
  if (options.json) printJson(plan);
  else print(planLines(plan).join("\n"));
  // The plan is worth seeing without the inputs, but the command fails where the run would not start.
  resolveInputs(workflows[0].workflow, options.input ?? {});
}

async function runMocked(target: string, file: string, options: RunOptions, command: Command): Promise<void> {
  const mocks = readMockFile(file);
  const workflows = await pinReadOnly(target, options, command);
  const { run, visits, unmocked } = mockRun(workflows, options.input ?? {}, mocks, printAside);
  const path = pathOf(run.origin, visits);
  setExitCode(run);
  if (options.json) return printJson({ ...outcomeOf(run), path, unmocked });
  print(`Path: ${path.join(", ")}`, ...(unmocked.length > 0 ? [`Default results: ${unmocked.join(", ")}`] : []));
  printOutcome(run);
}

async function runLive(service: Service, target: string, options: RunOptions, command: Command): Promise<void> {
  const { agent, agentTimeout, json } = options;
  const existing = options.continue ?? options.resume;
  const stop = new AbortController();
  for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"]) process.once(signal, () => stop.abort());
  const answerer: Answerer =
    agent === undefined ? new Person(json ? printAside : print, stop) : new Agent(agent, stop.signal, agentTimeout);
  const live = new LiveRun(service, answerer, stop.signal);
  let run: Run;
  try {
    run = await (existing === undefined
      ? live.start({ workflow: await findTarget(service.library, target, options.version), inputs: options.input })
      : live.takeUp(existing, options.resume !== undefined));
  } finally {
    answerer.close?.();
  }
  setExitCode(run);
  const visits = (await service.runs.journal(localCaller(), run.origin.id)).flatMap((entry) => entry.visits);
  if (json) printJson({ ...outcomeOf(run), path: pathOf(run.origin, visits) });
  else printOutcome(run);
  printAside(...waysOn(run, command));
}

export function runWorkflow(target: string, options: RunOptions, command: Command): Promise<void> {
  if (options.dryRun) return showPlan(target, options, command);
  if (options.mock !== undefined) return runMocked(target, options.mock, options, command);
  return withService(command, (service) => runLive(service, target, options, command));
}
