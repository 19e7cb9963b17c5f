// Tries a stored workflow with the mocks that a person typed in Studio. Nothing is called or stored.

import { SourceError } from "../importers/source-error.ts";
import { mockReport } from "../render/studio/mock-report.ts";
import type { MockReport } from "../render/studio/types.ts";
import { type Caller, requireRole } from "../shared/caller.ts";
import { StepwiseError } from "../shared/errors.ts";
import { type JsonObject, quoted } from "../shared/values.ts";
import { parseDataFile } from "../testing/data-file.ts";
import { type Mocks, mocksIn } from "../testing/mock-file.ts";
import { mockRun } from "../testing/mock-run.ts";
import type { Core } from "./core.ts";
import { pinForTrial } from "./recorded-runs.ts";

export interface MockTrial {
  workflow: string;
  inputs: JsonObject;
  /** YAML or JSON, as in a mock file. */
  mocks: string;
}

function unusable(reason: string): StepwiseError {
  return new StepwiseError(`The mocks cannot be used. ${reason}`);
}

function parse(text: string, warn: (message: string) => void): Mocks {
  try {
    const file = parseDataFile("mocks", "mocks.yaml", text, warn);
    return mocksIn(file, file.value ?? {}, []);
  } catch (error) {
    if (!(error instanceof SourceError)) throw error;
    throw unusable(error.line === undefined ? error.reason : `Line ${error.line}: ${error.reason}`);
  }
}

/** A mock run would refuse a program too, but with a fix that does not hold here. */
function readMocks(text: string, warn: (message: string) => void): Mocks {
  const mocks: Mocks = text.trim() === "" ? new Map() : parse(text, warn);
  for (const [key, answers] of mocks) {
    if (!answers.some((answer) => "command" in answer)) continue;
    throw unusable(`${quoted(key)} is a $command, and Studio runs no program for a mock. Type the result itself.`);
  }
  return mocks;
}

export async function tryWithMocks({ catalog }: Core, caller: Caller, trial: MockTrial): Promise<MockReport> {
  requireRole(caller, "run", "start a run");
  const warnings: string[] = [];
  const warn = (message: string): void => void warnings.push(message);
  const mocks = readMocks(trial.mocks, warn);
  const workflows = await pinForTrial(catalog, await catalog.runnable(trial.workflow));
  const { extensions } = catalog;
  const outcome = mockRun(workflows, trial.inputs, mocks, warn, extensions);
  return mockReport(outcome, warnings, { now: outcome.run.head.updated_at, extensions });
}
