// Trials against the runs that a store holds. None of them calls anything, or changes the store.

import { setImmediate as nextTurn } from "node:timers/promises";
import type { Extensions } from "../actions/extensions.ts";
import type { Catalog } from "../catalog/catalog.ts";
import { type Pinnable, pinWorkflows } from "../catalog/pinning.ts";
import { reviewWorkflow } from "../catalog/review.ts";
import type { Origin } from "../engine/data/run.ts";
import { type Caller, requireRole } from "../shared/caller.ts";
import { problemsError, StepwiseError } from "../shared/errors.ts";
import { DEFAULT_RUNS_REPLAYED } from "../shared/settings.ts";
import { collectEntries, type Store } from "../store/store.ts";
import { testFileFrom } from "../testing/case-from-run.ts";
import { recordingOf } from "../testing/recording.ts";
import { replayRun } from "../testing/replay.ts";
import type { ReplayReport } from "../types/trials.ts";
import type { Core } from "./core.ts";

/** The workflows of a trial. An action is mocked like any other call, but a filter really runs. */
export async function pinForTrial(catalog: Catalog, target: Pinnable): Promise<Origin["workflows"]> {
  const workflows = await pinWorkflows(catalog, target, true);
  const filters = workflows.flatMap(({ requires = [] }) => requires).filter(({ kind }) => kind === "filter");
  catalog.extensions.require(`"${target.workflow.name}"`, filters);
  return workflows;
}

export async function replayLatest(
  store: Store,
  workflows: Origin["workflows"],
  extensions: Extensions,
  filter: { workflow_ids: string[]; limit: number },
): Promise<ReplayReport> {
  const { items, total, problems } = await store.listRuns(filter);
  const report: ReplayReport = { runs: [], total, problems: [...problems] };
  for (const { id } of items) {
    try {
      report.runs.push(replayRun(recordingOf(await collectEntries(store, id, 0), extensions), workflows, extensions));
    } catch (error) {
      if (!(error instanceof StepwiseError)) throw error;
      report.problems.push(`Run ${id} could not be replayed. ${error.message}`);
    }
    // A server has other callers.
    await nextTurn();
  }
  return report;
}

/** What a caller of a running server can try out. */
export class Trials {
  constructor(
    private readonly core: Core,
    private readonly caller: Caller,
  ) {}

  /** Replays a stored workflow's latest runs against a draft of its next revision. */
  async replay(id: string, draft: unknown): Promise<ReplayReport> {
    requireRole(this.caller, "admin", "replay runs");
    const { catalog, store, extensions } = this.core;
    const saved = await catalog.latest(id);
    const { workflow, errors } = await reviewWorkflow(catalog, draft, saved.workflow_id, saved);
    if (errors.length > 0) throw problemsError("The draft cannot be replayed:", errors);
    const workflows = await pinForTrial(catalog, { ...saved, revision: saved.revision + 1, workflow });
    const filter = { workflow_ids: [saved.workflow_id], limit: DEFAULT_RUNS_REPLAYED };
    return replayLatest(store, workflows, extensions, filter);
  }

  /** A test file, as YAML, whose one case repeats a run. */
  async testCase(runId: string): Promise<string> {
    const { runtime, store, extensions } = this.core;
    const { origin } = await runtime.read(this.caller, runId);
    const recording = recordingOf(await collectEntries(store, origin.id, 0), extensions);
    return testFileFrom(recording, origin.workflows[0].workflow.name, extensions);
  }
}
