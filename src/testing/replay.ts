// Feeds a recorded run's answers to another revision.

import type { Extensions } from "../actions/extensions.ts";
import type { Origin } from "../engine/data/run.ts";
import { resumePoint } from "../engine/events/control.ts";
import { inspect } from "../engine/inspect.ts";
import { type OpenTask, openTasks } from "../engine/state/step-context.ts";
import { stepName } from "../render/journal-view.ts";
import { StepwiseError } from "../shared/errors.ts";
import { hasEnded } from "../shared/run-status.ts";
import type { ReplayedRun } from "../types/trials.ts";
import { type Naming, namingsFor } from "./counterparts.ts";
import { type Difference, endingDifference, pathDifference, untriedCalls } from "./differences.ts";
import { DryEngine } from "./dry-engine.ts";
import { type Heard, type Place, placeOf, type Recording } from "./recording.ts";

type Verdict = Omit<ReplayedRun, "execution_id">;

/** Something that the run heard and the replay has yet to, with its position in the recording. */
interface Unused {
  heard: Heard;
  order: number;
}

/** A lapse is used up once its step has closed in the replay too. */
function dropLapses(before: { open: OpenTask; unused: Unused[] }[], engine: DryEngine): void {
  const stillOpen = new Set(before.length > 0 ? openTasks(engine.state).map(({ task }) => task.id) : []);
  for (const { open, unused } of before)
    if (!stillOpen.has(open.task.id) && unused[0]?.heard.what === "lapse") unused.shift();
}

function keyOf({ workflow, step_id: id, asked, within }: Place, naming: Naming): string {
  const around = within.map((outer) => ("pass" in outer ? outer.pass : naming(outer.workflow, outer.step_id)));
  return [...around, naming(workflow, id), asked].join(" ");
}

function differs(difference: Difference | undefined): Verdict | undefined {
  return difference && { verdict: "differs", ...difference };
}

class Replay {
  /** By place. */
  private readonly unused = new Map<string, Unused[]>();
  private resumes = 0;

  constructor(
    private readonly recording: Recording,
    private readonly engine: DryEngine,
    private readonly namings: { recorded: Naming; replayed: Naming },
  ) {
    for (const [order, heard] of recording.heard.entries()) {
      const key = heard.place && keyOf(heard.place, namings.recorded);
      if (key === undefined) this.resumes++;
      else if (!this.unused.get(key)?.push({ heard, order })) this.unused.set(key, [{ heard, order }]);
    }
  }

  verdict(): Verdict {
    const { engine } = this;
    for (;;) {
      const { head } = engine.run;
      if (!hasEnded(head.status)) {
        const verdict = this.takeTurn();
        if (verdict) return verdict;
      } else if (resumePoint(head) && this.resumes-- > 0) {
        engine.send({ type: "resume" });
      } else {
        return this.compared();
      }
    }
  }

  private compared(): Verdict {
    const { recording, engine, namings } = this;
    const difference = pathDifference(recording, engine, namings) ?? endingDifference(recording, engine, namings);
    if (difference) return { verdict: "differs", ...difference };
    const untried = untriedCalls(recording, engine, namings);
    const reason = `These steps would make another call than before, and were given the old one's result: ${untried.join(", ")}.`;
    return { verdict: "same", step_id: null, ...(untried.length > 0 && { reason }) };
  }

  private unusedAt(open: OpenTask): Unused[] {
    return this.unused.get(keyOf(placeOf(open), this.namings.replayed)) ?? [];
  }

  /** Gives a verdict where the run can go no further. */
  private takeTurn(): Verdict | undefined {
    const { engine } = this;
    if (engine.run.head.paused) return void engine.passTime();
    const tasks = openTasks(engine.state);
    // Steps that are open together hear in the order in which the run did, so the same one wins a race.
    const waiting = tasks
      .map((open) => ({ open, unused: this.unusedAt(open) }))
      .filter(({ unused }) => unused.length > 0)
      .sort((first, second) => (first.unused[0]?.order ?? 0) - (second.unused[0]?.order ?? 0));
    for (const { open, unused } of waiting) {
      const [{ heard }] = unused as [Unused];
      engine.approach(heard.at);
      if (heard.what === "lapse" && !engine.passTime()) continue;
      if (heard.what !== "lapse") unused.shift();
      const verdict = heard.what === "lapse" ? undefined : this.tell(open, heard);
      dropLapses(
        waiting.filter((other) => heard.what === "lapse" || other.open !== open),
        engine,
      );
      return verdict;
    }
    const unattended = tasks.find((open) => this.wasUnattended(open));
    if (unattended) return void engine.give(unattended as OpenTask<"model">, {});
    const isLeftOpen = this.leftOpen();
    const unheard = tasks.filter((open) => !isLeftOpen(open));
    // A wait needs no answer, so one that is new simply passes.
    if (unheard.some(({ task }) => task.kind === "timer")) return void engine.passTime();
    return unheard[0] ? this.needsAnswer(unheard[0]) : this.compared();
  }

  private tell(open: OpenTask, { what }: Heard): Verdict | undefined {
    const { engine } = this;
    try {
      if (typeof what === "string") return void engine.send({ type: "cancel" });
      if ("decision" in what) return void engine.send({ ...what.decision, type: "decision", task: open.task.id });
      if (what.given.stop && open.context.isEnforced)
        throw new StepwiseError("Under enforce, a run cannot be ended early.");
      const refusal = engine.give(open as OpenTask<"model">, what.given);
      if (refusal) throw new StepwiseError(refusal.replace(/\nStep .* stays open.*/, ""));
      return undefined;
    } catch (error) {
      if (!(error instanceof StepwiseError)) throw error;
      return differs({ step_id: this.nameOf(open), reason: `The run's answer would be refused. ${error.message}` });
    }
  }

  /** A triggered run passes a `notify` step that has nobody to tell. */
  private wasUnattended({ context: { action, frame, step }, task }: OpenTask): boolean {
    const { run, visits } = this.recording;
    if (!run.origin.trigger || !action.channel || task.kind !== "model" || task.ask !== "work") return false;
    const name = this.namings.replayed(frame.workflow, step.id);
    return visits.some(
      (visit) => visit.outcome === "done" && this.namings.recorded(visit.workflow, visit.step_id) === name,
    );
  }

  /** A run that has not ended is replayed as far as it has come. */
  private leftOpen(): (open: OpenTask) => boolean {
    const { recorded, replayed } = this.namings;
    const keys = new Set(openTasks(inspect(this.recording.run)).map((open) => keyOf(placeOf(open), recorded)));
    return (open) => keys.has(keyOf(placeOf(open), replayed));
  }

  private needsAnswer(open: OpenTask): Verdict {
    const id = this.nameOf(open);
    const subject = placeOf(open).asked === "guard" ? `the condition of step ${id}` : `step ${id}`;
    return { verdict: "needs_answer", step_id: id, reason: `The run has no answer for ${subject}.` };
  }

  private nameOf({ context: { state, frame, step } }: OpenTask): Verdict["step_id"] {
    return stepName(state.origin, frame.workflow, step.id);
  }
}

export function replayRun(recording: Recording, workflows: Origin["workflows"], extensions?: Extensions): ReplayedRun {
  const { origin, head } = recording.run;
  const result = (verdict: Verdict): ReplayedRun => ({ execution_id: origin.id, ...verdict });
  // It was queued behind another run, and never took a step.
  if (head.held || (head.status === "cancelled" && recording.heard.length === 0 && recording.visits.length === 0))
    return result({ verdict: "same", step_id: null });
  let engine: DryEngine;
  try {
    engine = new DryEngine(workflows, recording.beginning, extensions);
  } catch (error) {
    if (!(error instanceof StepwiseError)) throw error;
    return result({ verdict: "differs", step_id: null, reason: `The run would not start. ${error.message}` });
  }
  return result(new Replay(recording, engine, namingsFor(origin.workflows, workflows)).verdict());
}
