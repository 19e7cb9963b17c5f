// A rewind must not get more out of a gate than the run was given there, unless it is by someone who may approve.

import { definitionOf, type Step } from "../../actions/registry.ts";
import { StepwiseError } from "../../shared/errors.ts";
import { outlineOf } from "../../workflow/outline.ts";
import type { Entry, Mark } from "../data/journal.ts";
import { placedVisitsIn } from "../data/journal-outline.ts";
import type { Origin } from "../data/run.ts";
import { gateFault } from "../upgrade/gates.ts";
import { placesOf } from "../upgrade/place.ts";

type Workflows = Origin["workflows"];

export type Point = Mark & { seq: number; mark: number };

interface Done {
  step: Step;
  isApproval: boolean;
  isEnforcedCall: boolean;
  isAbandoned: boolean;
}

const BY_THE_USER = "The user can rewind to any step, in Studio or with: stepwise-mcp run --rewind ID --to STEP";

function stepsDone(workflows: Workflows, journal: Entry[], point: Point): Done[] {
  return placedVisitsIn(journal).flatMap(({ seq, position, visit }) => {
    const { workflow } = workflows[visit.workflow] ?? workflows[0];
    const step = outlineOf(workflow).find(visit.step_id);
    if (!step || visit.outcome !== "done") return [];
    const { isGate = false, call } = definitionOf(step);
    const isEnforced = workflow.enforce === true || workflows[0].workflow.enforce === true;
    return {
      step,
      isApproval: isGate,
      isEnforcedCall: isEnforced && call !== undefined && visit.by === "server",
      isAbandoned: seq > point.seq || (seq === point.seq && position >= point.visits),
    };
  });
}

/** Under enforce, one approval covers what follows it once. */
export function requireUnspentApproval(workflows: Workflows, journal: Entry[], point: Point): void {
  const done = stepsDone(workflows, journal, point);
  const approval = done.findLast(({ isApproval, isAbandoned }) => isApproval && !isAbandoned);
  const repeated = done.find(
    ({ isApproval, isEnforcedCall, isAbandoned }) => isAbandoned && (isApproval || isEnforcedCall),
  );
  if (!approval || !repeated?.isEnforcedCall) return;
  throw new StepwiseError(
    `to: step ${repeated.step.id} would run a second time on the one approval at step ${approval.step.id}. Rewind to that approval or before it, so that the user is asked again. ${BY_THE_USER}`,
    "forbidden",
  );
}

/** An upgrade leaves the gates behind a run unchecked, and a rewind puts them ahead of it again. */
export function requireSameGates(then: Workflows, now: Workflows, point: Point): void {
  const fault = gateFault({ all: then, index: 0 }, { all: now, index: 0 }, placesOf(point.root));
  if (fault) {
    const message = `to: the run has been upgraded since, and its revision ${fault}. Start a new run. ${BY_THE_USER}`;
    throw new StepwiseError(message, "forbidden");
  }
}
