// Whether a position in a run still means the same in another revision of its workflow.

import { isDeepStrictEqual } from "node:util";
import type { Step } from "../../actions/registry.ts";
import { type Outline, outlineOf } from "../../workflow/outline.ts";
import type { Workflow } from "../../workflow/schema.ts";
import type { Frame } from "../data/run.ts";

/** The frames of the workflow that was started. A sub-workflow that is under way keeps its own revision. */
function ownFrames(frame: Frame): Frame[] {
  return frame.workflow === 0 ? [frame, ...(frame.block?.children.flatMap(ownFrames) ?? [])] : [];
}

function surroundings(outline: Outline, id: string): unknown[] {
  return [outline.cleanup.has(id), ...outline.ownersOf(id).map((owner) => String(owner.id))];
}

/** What a block that is under way has already acted on. A loop's body may still gain and lose steps. */
function setUpOf({
  action,
  over,
  as,
  concurrency,
  parallel_steps,
  step_id,
  workflow,
  save_result_as,
}: Step): unknown[] {
  return [action, over, as, concurrency, parallel_steps, step_id, workflow, save_result_as];
}

/** Completes "The new revision". */
export function placeFault(root: Frame, before: Workflow, after: Workflow): string | undefined {
  const [old, now] = [outlineOf(before), outlineOf(after)];
  for (const { at, block, task } of ownFrames(root)) {
    if (at === null) continue;
    const [was, is] = [old.find(at), now.find(at)];
    if (!was || !is) return `has no step ${at}`;
    if (!isDeepStrictEqual(surroundings(old, at), surroundings(now, at))) return `has step ${at} in another block`;
    const isSameBlock = !block || isDeepStrictEqual(setUpOf(was), setUpOf(is));
    const isSameTask = !task || task.kind === "model" || isDeepStrictEqual(was, is);
    if (!isSameBlock || !isSameTask) return `changes step ${at}, which is under way`;
  }
  return undefined;
}

/** The steps that a run is at, and the handlers that it has yet to go to. */
export function placesOf(root: Frame): string[] {
  return ownFrames(root).flatMap(({ at, handlers = [] }) => [
    ...(at === null ? [] : [at]),
    ...handlers.map(({ target }) => target),
  ]);
}
