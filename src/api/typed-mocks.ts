// Tries a stored workflow with the mocks that a person typed in Studio. Nothing is called or stored.

import { pinWorkflows } from "../catalog/pinning.ts";
import { SourceError } from "../importers/source-error.ts";
import { mockReport } from "../render/studio/mock-report.ts";
import type { MockReport } from "../render/studio/types.ts";
import { type Caller, requireRole } from "../shared/caller.ts";
import { StepwiseError } from "../shared/errors.ts";
import type { JsonObject } from "../shared/values.ts";
import { type Mocks, parseMocks } from "../testing/mock-file.ts";
import { mockRun } from "../testing/mock-run.ts";
import type { Core } from "./core.ts";

export interface MockTrial {
  workflow: string;
  inputs: JsonObject;
  /** YAML or JSON, as in a mock file. */
  mocks: string;
}

function readMocks(text: string, warn: (message: string) => void): Mocks {
  if (text.trim() === "") return new Map();
  try {
    return parseMocks(text, true, warn);
  } catch (error) {
    if (!(error instanceof SourceError)) throw error;
    const place = error.line === undefined ? "" : `Line ${error.line}: `;
    throw new StepwiseError(`The mocks cannot be used. ${place}${error.reason}`);
  }
}

export async function tryWithMocks({ catalog }: Core, caller: Caller, trial: MockTrial): Promise<MockReport> {
  requireRole(caller, "run", "start a run");
  const warnings: string[] = [];
  const warn = (message: string): void => void warnings.push(message);
  const mocks = readMocks(trial.mocks, warn);
  const saved = await catalog.runnable(trial.workflow);
  const workflows = await pinWorkflows(catalog, saved, true);
  const { extensions } = catalog;
  // An action is mocked like any other call, but a filter really runs.
  const filters = workflows.flatMap(({ requires = [] }) => requires).filter(({ kind }) => kind === "filter");
  extensions.require(`"${saved.workflow.name}"`, filters);
  const outcome = mockRun(workflows, trial.inputs, mocks, warn, extensions);
  return mockReport(outcome, warnings, { now: outcome.run.head.updated_at, extensions });
}
