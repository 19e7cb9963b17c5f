// What a run would have if it moved to its workflow's current revision. The engine says whether it may.

import { isDeepStrictEqual } from "node:util";
import type { ServerShare } from "../actions/abilities.ts";
import type { Catalog } from "../catalog/catalog.ts";
import { pinWorkflows } from "../catalog/pinning.ts";
import type { Origin, Pinned, Run } from "../engine/data/run.ts";
import type { Caller } from "../shared/caller.ts";
import { StepwiseError } from "../shared/errors.ts";
import { copyOf } from "../shared/values.ts";
import type { Starter } from "./starter.ts";

function abilitiesIn({ host: _, cwd: __, tools: ___, ...abilities }: ServerShare = {}): object {
  return copyOf(abilities);
}

/** A workflow with all that it calls, however those are numbered. */
function treeOf(workflows: Pinned[], index: number): unknown {
  const { workflow, calls = {} } = workflows[index] ?? {};
  return [workflow, Object.entries(calls).map(([id, called]) => [id, treeOf(workflows, called)])];
}

/** Frames and visits name a sub-workflow by its index, so the earlier ones stay, and the new ones follow them. */
function joined(before: Origin["workflows"], [root, ...called]: Origin["workflows"]): Origin["workflows"] {
  const renumbered = (pinned: Pinned): Pinned => ({
    ...pinned,
    calls: Object.fromEntries(Object.entries(pinned.calls).map(([id, index]) => [id, index + before.length - 1])),
  });
  return [renumbered(root), ...before.slice(1), ...called.map(renumbered)];
}

export async function upgradedWorkflows(
  caller: Caller,
  { origin }: Run,
  catalog: Catalog,
  starter: Starter,
): Promise<Origin["workflows"]> {
  const [{ id, revision, workflow }] = origin.workflows;
  if (origin.trigger && !caller.isPerson) {
    const fix = "The user can enable the triggers again, for later runs.";
    throw new StepwiseError(
      `A trigger started this run, so it keeps the revision that the user enabled. ${fix}`,
      "forbidden",
    );
  }
  const latest = await pinWorkflows(catalog, await catalog.runnable(id));
  if (isDeepStrictEqual(copyOf(treeOf(latest, 0)), copyOf(treeOf(origin.workflows, 0)))) {
    throw new StepwiseError(
      `This run is at revision ${revision} of "${workflow.name}", and nothing has changed since.`,
      "conflict",
    );
  }
  // Otherwise a caller could have its new steps run with the permissions of whichever process began the run.
  if (!isDeepStrictEqual(abilitiesIn(await starter.shareOf(latest)), abilitiesIn(origin.server))) {
    const message = origin.server
      ? "This run began under other commands, connectors or agents than this server has. Upgrade it there, or start a new run."
      : "This run began under an earlier release, which did not record what the server may do for it. Start a new run.";
    throw new StepwiseError(message, "forbidden");
  }
  return joined(origin.workflows, latest);
}
