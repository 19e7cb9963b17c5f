// A run's copy of its workflows' memories. It is taken at the start, and again with each `remember`.

import { isDeepStrictEqual } from "node:util";
import type { MemorySnapshot } from "../../actions/remember.ts";
import { ownField } from "../../shared/values.ts";
import { ownNames } from "../../workflow/built-in-variables.ts";
import { declaredMemory } from "../../workflow/memory.ts";
import type { Memories } from "../data/events.ts";
import type { Pinned } from "../data/run.ts";
import type { RunState } from "./run-state.ts";
import { StepContext, variableKey } from "./step-context.ts";
import { define, putRow, variableOf } from "./variables.ts";

const NAME = "memory";

function rowKey({ id }: Pinned): string {
  return `#memory:${id}`;
}

export function snapshotOf(state: RunState, pinned: Pinned): MemorySnapshot | undefined {
  return state.variables.get(rowKey(pinned))?.value as MemorySnapshot | undefined;
}

/** A webhook's body and a watched file's name are a stranger's text, and so is a memory that such a run wrote to. */
export function strangerOf(state: RunState): "webhook" | "watch" | "memory" | undefined {
  const { trigger, workflows } = state.origin;
  if (trigger && trigger.kind !== "schedule") return trigger.kind;
  return workflows.some((pinned) => snapshotOf(state, pinned)?.has_strangers_text) ? "memory" : undefined;
}

export function loadMemories(state: RunState, memories: Memories = {}): void {
  for (const pinned of state.origin.workflows) {
    const values = declaredMemory(pinned.workflow);
    if (values) putRow(state, rowKey(pinned), variableOf(ownField(memories, pinned.id) ?? { version: 0, values }));
  }
}

/** Gives `memory` to a workflow that is beginning, once it has its inputs. */
export function exposeMemory(state: RunState, pinned: Pinned, scope: number): void {
  const snapshot = snapshotOf(state, pinned);
  if (!snapshot || ownNames(pinned.workflow).has(NAME) || state.variables.get(variableKey(scope, NAME))) return;
  define(state, scope, NAME, variableOf(snapshot.values));
}

export function updateMemory({ state, pinned }: StepContext, snapshot: MemorySnapshot): void {
  const before = snapshotOf(state, pinned);
  // Steps that remember side by side may report in another order than they wrote.
  if (!before || before.version >= snapshot.version) return;
  putRow(state, rowKey(pinned), variableOf(snapshot));
  for (const { frame, pinned: other } of new StepContext(state).tree) {
    if (frame.role !== "workflow" || other.id !== pinned.id || ownNames(other.workflow).has(NAME)) continue;
    const isBuiltIn = isDeepStrictEqual(state.variables.get(variableKey(frame.writes_to, NAME))?.value, before.values);
    if (isBuiltIn) define(state, frame.writes_to, NAME, variableOf(snapshot.values));
  }
}
