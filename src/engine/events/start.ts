import { StepwiseError } from "../../shared/errors.ts";
import { ownNames, readsVariable } from "../../workflow/built-in-variables.ts";
import { likelySlips } from "../../workflow/inputs.ts";
import { beginWorkflow } from "../blocks/sub-workflow.ts";
import type { Memories, Start } from "../data/events.ts";
import { emptyTables } from "../data/journal.ts";
import type { Head, Origin, Run } from "../data/run.ts";
import { exposeMemory, loadMemories } from "../state/memory.ts";
import { beganWithoutChat } from "../state/people.ts";
import type { RunState } from "../state/run-state.ts";
import { define, ROOT_SCOPE, variableOf } from "../state/variables.ts";

export function blankRun(origin: Origin): Run {
  const head: Head = {
    status: "running",
    turn: 0,
    updated_at: origin.started_at,
    root: { id: 0, role: "workflow", workflow: 0, scopes: [], writes_to: ROOT_SCOPE, position: 0, at: null },
    next_id: 1,
    steps_taken: 0,
    bytes: 0,
    shown: { notes: [], ran: [], introduce: [], changes: [] },
  };
  return { origin, seq: 0, head, tables: emptyTables() };
}

function begin(state: RunState, memories: Memories | undefined): void {
  const [pinned] = state.origin.workflows;
  Object.assign(state.head.root, beginWorkflow(state, 0, pinned.workflow, ROOT_SCOPE));
  loadMemories(state, memories);
  exposeMemory(state, pinned, ROOT_SCOPE);
}

export function start(state: RunState, { origin, inputs, defaulted, event, memories, is_held: isHeld }: Start): void {
  const [{ workflow }] = origin.workflows;
  for (const [name, value] of Object.entries(inputs)) {
    const isFromCaller = !beganWithoutChat(origin) && !defaulted.includes(name);
    define(state, ROOT_SCOPE, name, variableOf(value, isFromCaller ? "input" : undefined));
  }
  if (event && !ownNames(workflow).has("event") && readsVariable(workflow, "event")) {
    define(state, ROOT_SCOPE, "event", variableOf(event));
  }
  for (const slip of likelySlips(workflow, inputs, defaulted)) state.note(slip);
  if (isHeld) state.head.held = true;
  else begin(state, memories);
}

/** A queued run's time limit counts from here, and it gets the memory as the runs before it left it. */
export function release(state: RunState, memories: Memories | undefined): void {
  if (!state.head.held) throw new StepwiseError("This run is not queued.", "conflict");
  state.head.held = undefined;
  begin(state, memories);
}
