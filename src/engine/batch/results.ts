// The answer to a batch. Its results are taken one by one, as if each had come in a turn of its own.

import { StepwiseError } from "../../shared/errors.ts";
import { isObject, type JsonObject, ownField, quoted, structured } from "../../shared/values.ts";
import type { Answer } from "../../types/runs.ts";
import type { Foreseen } from "../data/run.ts";
import { answerableTasks, type ModelTask } from "../events/addressing.ts";
import { applyPart, screenParts } from "../events/answers.ts";
import { resultFault } from "../flow/results.ts";
import type { RunState } from "../state/run-state.ts";
import { placeOf, stepAfter } from "./foresight.ts";

/** One step's part of the answer. */
type Piece = Pick<Answer, "result" | "error"> & { step: Foreseen };

export interface Batch {
  open: ModelTask;
  /** In order, up to the first step that failed or has no result. */
  pieces: Piece[];
  /** The labels that the turn asked for. */
  asked: string[];
  /** The labels under which anything was sent. */
  sent: string[];
}

/** The results by label, if that is what the answer holds. It may also name steps that were not asked for. */
function keyedResults({ context, task }: ModelTask, steps: Foreseen[], { result }: Answer): JsonObject | undefined {
  const byStep = structured(result);
  if (!isObject(byStep) || !steps.some(({ label }) => Object.hasOwn(byStep, label))) return undefined;
  const namesOnlySteps = Object.keys(byStep).every((key) => context.outline.find(key.split("#")[0]));
  // A lone step's own result may have a field of the step's name.
  const fitsAsItIs = !task.ahead && context.step.output !== undefined && !resultFault(context, byStep);
  return namesOnlySteps && !fitsAsItIs ? byStep : undefined;
}

function unaddressed(needy: Foreseen[]): StepwiseError {
  const labels = needy.map(({ label }) => label);
  return new StepwiseError(
    `Several steps were asked for (${labels.join(", ")}), so nothing was stored. Send step_result as JSON text whose keys are among those ids, such as {${quoted(String(labels[0]))}: …}.`,
  );
}

/** An answer that is not keyed holds one result, for `step`. */
function loneResult(step: Foreseen | undefined, { result, error }: Answer): JsonObject {
  return result === undefined || (error !== undefined && result === "") ? {} : { [step?.label ?? ""]: result };
}

/** Gives nothing where the answer is plainly for the open step alone. */
export function batchIn(state: RunState, answer: Answer, turn: number): Batch | undefined {
  const [open, another] = state.origin.pace ? answerableTasks(state, turn) : [];
  if (!open || another || open.context.overlaps || open.task.ask !== "work" || answer.for_first_step) return undefined;
  if (answer.stop && !answer.result && answer.error === undefined) return undefined;
  const steps = [placeOf(open), ...(open.task.ahead ?? [])];
  const named = steps.find(({ label }) => String(label) === String(answer.step_id));
  if (!named && answer.step_id !== undefined && String(answer.step_id) !== "0") return undefined;
  const { error } = answer;
  // With `step_id` and no error, the result is that step's own, whatever it holds.
  const keyed = named && error === undefined ? undefined : keyedResults(open, steps, answer);
  if (!open.task.ahead && (named || !keyed)) return undefined;

  const needy = steps.filter((step) => !step.rides_along);
  if (!keyed && !named && needy.length > 1 && error === undefined) throw unaddressed(needy);
  const results = keyed ?? loneResult(named ?? needy[0] ?? steps[0], answer);
  const lacksResult = (step: Foreseen): boolean => !step.rides_along && !Object.hasOwn(results, step.label);
  const unnamed = keyed ? (needy.find(lacksResult) ?? needy.at(-1)) : needy[0];
  const failed = error === undefined ? undefined : (named ?? unnamed ?? steps[0]);
  const pieces: Piece[] = [];
  for (const step of steps) {
    if (step !== failed && step !== named && lacksResult(step)) break;
    pieces.push({ step, result: ownField(results, String(step.label)), ...(step === failed && { error }) });
    if (step === failed || step === named) break;
  }
  const asked = steps.map(({ label }) => String(label));
  return {
    open,
    pieces,
    asked,
    sent: [...new Set([...Object.keys(results), ...(failed ? [String(failed.label)] : [])])],
  };
}

/** The first piece, as an answer of its own. */
export function firstAnswer({ open, pieces: [first] }: Batch, { stop }: Answer): Answer | undefined {
  return first && { step_id: open.task.label, result: first.result, error: first.error, stop };
}

/** Says whether the piece was stored. Otherwise its step is open, and the next turn asks for it again. */
function takePiece(open: ModelTask, { step, result, error }: Piece): boolean {
  const { state } = open.context;
  for (const key of step.shown ?? []) state.unseen.delete(key);
  const part = { ...open, result, error };
  try {
    const refusal = screenParts([part], true);
    if (refusal) state.note(refusal);
    else applyPart(part);
    return !refusal;
  } catch (fault) {
    if (!(fault instanceof StepwiseError)) throw fault;
    state.note(fault.message);
    return false;
  }
}

function isAt(open: ModelTask | undefined, { step_id: id, pass }: Foreseen): open is ModelTask {
  return open !== undefined && open.context.step.id === id && open.context.pass?.index === pass;
}

/** Says what became of each part of the answer that was not simply stored. */
function noteLeftovers(state: RunState, { asked, sent }: Batch, stored: Piece[]): void {
  const failed = stored.find(({ error }) => error !== undefined);
  if (failed) state.note(`Your error counts for step ${failed.step.label}.`);
  const left = sent.filter((label) => !stored.some(({ step }) => String(step.label) === label));
  const unasked = left.filter((label) => !asked.includes(label));
  if (unasked.length > 0)
    state.note(`This turn did not ask for step ${unasked.join(", ")}, so what you sent for it changed nothing.`);
  const early = left.filter((label) => asked.includes(label));
  if (early.length === 0) return;
  const gap = failed ? `${failed.step.label} failed` : `${asked[stored.length]} is not done`;
  state.note(
    `Steps count only in order, and step ${gap}, so what you sent for step ${early.join(", ")} was not stored.`,
  );
}

/** Takes the pieces after the first, which has been taken, for as long as the run goes as was foreseen. */
export function takeLaterPieces(state: RunState, batch: Batch): void {
  const stored = batch.pieces.slice(0, 1);
  for (const piece of batch.pieces.slice(1)) {
    const open = state.visits.at(-1)?.outcome === "done" ? stepAfter(state) : undefined;
    if (!isAt(open, piece.step) || !takePiece(open, piece)) break;
    stored.push(piece);
  }
  noteLeftovers(state, batch, stored);
}
