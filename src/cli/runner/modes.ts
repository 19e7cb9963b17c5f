// The three ways to run a workflow: on paper, against a mock file, and for real.

import type { Command } from "commander";
import type { DriveTarget } from "../../api/drive.ts";
import { planRun, runWithMocks, type Trial } from "../../api/files.ts";
import type { ProgressEvent } from "../../api/progress.ts";
import type { Service } from "../../api/service.ts";
import { stepsTaken } from "../../render/journal-view.ts";
import { planLines } from "../../render/plan.ts";
import { localPerson } from "../../shared/caller.ts";
import { hasEnded } from "../../shared/run-status.ts";
import { onStopSignal } from "../../shared/stop-signals.ts";
import type { RunView } from "../../types/runs.ts";
import { settingsFrom, withService } from "../options.ts";
import { print, printAside, printable, printJson } from "../output.ts";
import { waysOn } from "./hints.ts";
import { Person } from "./person.ts";
import { EXIT_UNFINISHED, outcomeOf, printOutcome, progressLine } from "./report.ts";
import type { RunOptions } from "./run-options.ts";

function setExitCode({ status }: RunView): void {
  if (status !== "completed") process.exitCode = hasEnded(status) ? 1 : EXIT_UNFINISHED;
}

function trialOf(workflow: string, { version, input }: RunOptions): Trial {
  return { workflow, version, inputs: input, onNotice: printAside };
}

function showPlan(target: string, options: RunOptions, command: Command): Promise<void> {
  return planRun(settingsFrom(command), trialOf(target, options), (plan) => {
    if (options.json) printJson(plan);
    else print(planLines(plan).join("\n"));
  });
}

async function runMocked(target: string, file: string, options: RunOptions, command: Command): Promise<void> {
  const { run, steps, unmocked } = await runWithMocks(settingsFrom(command), trialOf(target, options), file);
  const path = stepsTaken(steps);
  setExitCode(run);
  if (options.json) return printJson({ ...outcomeOf(run), path, unmocked });
  print(`Path: ${path.join(", ")}`, ...(unmocked.length > 0 ? [`Default results: ${unmocked.join(", ")}`] : []));
  printOutcome(run);
}

function targetOf(workflow: string, options: RunOptions): DriveTarget {
  if (options.continue !== undefined) return { id: options.continue };
  if (options.resume !== undefined) return { id: options.resume, control: { type: "resume" } };
  if (options.rewind !== undefined) return { id: options.rewind, control: { type: "rewind", to: options.to ?? "" } };
  return { workflow, version: options.version, inputs: options.input };
}

async function runLive(service: Service, workflow: string, options: RunOptions, command: Command): Promise<void> {
  const stop = new AbortController();
  onStopSignal(() => stop.abort());
  const answerer = options.agent === undefined ? new Person(options.json ? printAside : print, stop) : undefined;
  // Anywhere but at a terminal, such as under cron, progress would be noise.
  const onProgress = process.stderr.isTTY ? (event: ProgressEvent) => printAside(progressLine(event)) : undefined;
  const run = await service
    .drive(localPerson(), targetOf(workflow, options), {
      answerer,
      signal: stop.signal,
      onNotice: printAside,
      onProgress,
    })
    .finally(() => answerer?.close());
  setExitCode(run);
  if (options.json) {
    const { journal } = await service.runs(localPerson()).read(run.id);
    printJson({ ...outcomeOf(run), path: stepsTaken(journal.flatMap(({ steps }) => steps)) });
  } else {
    printOutcome(run);
  }
  const rewindTo = run.remedy === "rewind" ? await service.runs(localPerson()).rewindTarget(run.id) : undefined;
  printAside(...waysOn(run, command, rewindTo));
}

export function runWorkflow(target: string, options: RunOptions, command: Command): Promise<void> {
  if (options.dryRun) return showPlan(target, options, command);
  if (options.mock !== undefined) return runMocked(target, options.mock, options, command);
  const { agent, agentTimeout: seconds } = options;
  const onLog = (text: string): void => void process.stderr.write(printable(text));
  const standIn = agent === undefined ? undefined : { agent, timeoutMs: seconds && seconds * 1000, onLog };
  return withService(command, (service) => runLive(service, target, options, command), { standIn });
}
