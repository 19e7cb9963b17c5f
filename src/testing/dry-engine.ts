// A run on the pure engine with a clock of its own, so nothing is stored, called or waited for.

import type { Extensions } from "../actions/extensions.ts";
import { advance } from "../engine/advance.ts";
import type { RunEvent, Start } from "../engine/data/events.ts";
import { applyEntry, type Visit } from "../engine/data/journal.ts";
import type { Origin, Run } from "../engine/data/run.ts";
import { nextDueEvent } from "../engine/events/timers.ts";
import { inspect } from "../engine/inspect.ts";
import type { RunState } from "../engine/state/run-state.ts";
import type { OpenTask } from "../engine/state/step-context.ts";
import { type Extras, type Json, type JsonObject, ownField } from "../shared/values.ts";
import { resolveInputs } from "../workflow/inputs.ts";
import { declaredMemory } from "../workflow/memory.ts";

/** What a run begins with. */
export interface Beginning {
  inputs: JsonObject;
  /** What made a trigger fire. */
  event?: JsonObject;
  /** By the workflow's name, where it differs from the first values. */
  memories?: Record<string, JsonObject>;
  at?: number;
}

/** What a step is given in place of a model, a call or a person. */
export interface Given {
  result?: Json;
  error?: string;
  extras?: Extras;
  /** It is taken as the server's own call would be, with no second try. */
  isCall?: boolean;
  /** The model skips the step, for this reason. */
  skip?: string;
  /** The model ends the run here. */
  stop?: boolean;
}

function startOf(workflows: Origin["workflows"], { inputs: given, event, memories = {}, at = 0 }: Beginning): Start {
  const inputs = resolveInputs(workflows[0].workflow, given);
  const origin: Origin = { id: "mock", started_at: at, workflows, inputs, state: "diff", server: {}, is_mock: true };
  const snapshots = workflows.map(({ id, workflow }) => {
    const values = { ...declaredMemory(workflow), ...ownField(memories, workflow.name) };
    return [id, { version: 0, values }];
  });
  return { type: "start", origin, inputs, defaulted: [], event, memories: Object.fromEntries(snapshots) };
}

export class DryEngine {
  readonly visits: Visit[] = [];
  run: Run;
  private now: number;

  constructor(
    workflows: Origin["workflows"],
    beginning: Beginning,
    private readonly extensions?: Extensions,
  ) {
    this.now = beginning.at ?? 0;
    this.run = this.after(undefined, startOf(workflows, beginning)).run;
  }

  get state(): RunState {
    return inspect(this.run, { now: this.now, extensions: this.extensions });
  }

  /** Gives the reason where an answer was refused, and its step stays open. */
  send(event: RunEvent): string | undefined {
    const { run, refusal } = this.after(this.run, event);
    this.run = run;
    return refusal;
  }

  give({ task }: OpenTask<"model">, { result, error, extras, isCall, skip, stop }: Given): string | undefined {
    if (task.turn === undefined) this.send({ type: "reply" });
    if (skip !== undefined) return this.send({ type: "skip", reason: skip, step_id: task.label });
    if (isCall) return this.send({ type: "outcome", task: task.id, result, error, extras });
    const answer = { step_id: task.label, result, error, ...(stop && { stop }) };
    return this.send({ type: "answer", turn: this.run.head.turn, answer });
  }

  /** Moves the clock towards a time, and stops short of any timer or deadline. */
  approach(time: number): void {
    const due = nextDueEvent(this.state)?.at ?? Number.POSITIVE_INFINITY;
    this.now = Math.max(this.now, Math.min(time, due - 1));
  }

  /** Goes on to the next timer or deadline, and says whether there was one. */
  passTime(): boolean {
    const due = this.run.head.paused ? this.now : nextDueEvent(this.state)?.at;
    if (due === undefined) return false;
    this.now = Math.max(this.now, due);
    this.send({ type: "tick" });
    return true;
  }

  private after(run: Run | undefined, event: RunEvent): { run: Run; refusal?: string } {
    const entry = advance(run, event, { now: this.now, extensions: this.extensions });
    if (!entry) throw new Error(`The run did not move on a ${event.type} event`);
    for (const visit of entry.visits) this.visits.push(visit);
    return { run: applyEntry(run, entry), refusal: entry.refusal };
  }
}
