import { createHash } from "node:crypto";
import { briefSchema } from "../../language/output-schema.ts";
import { StepwiseError } from "../../shared/errors.ts";
import { asBoolean, isObject, type Json, jsonIn, quoted, structured } from "../../shared/values.ts";
import { optionsOf, readChoice, takeOption } from "../flow/branching.ts";
import { fail } from "../flow/failure.ts";
import { acceptResult, resultFault } from "../flow/results.ts";
import { isQuestion } from "../state/people.ts";
import type { StepContext } from "../state/step-context.ts";
import { closeTask, progressOf } from "../state/tasks.ts";
import { variableOf } from "../state/variables.ts";
import type { ModelTask, Part } from "./addressing.ts";
import { unusedToolFault } from "./watching.ts";

export const MOST_REFUSALS = 3;

function readTruth(result: Json): boolean | undefined {
  const decoded = (typeof result === "string" ? jsonIn(result) : undefined) ?? result;
  const values = isObject(decoded) ? Object.values(decoded).filter((value) => typeof value === "boolean") : [decoded];
  const [value] = values;
  const opening =
    typeof value === "string" ? /^[\s*`"]*(true|false|yes|no)[*`"]*\s*([.,:;!(—–\n]|- |$)/i.exec(value)?.[1] : value;
  return values.length === 1 ? asBoolean(opening) : undefined;
}

type Answerer = "model" | "agent" | "person";

/** The last step of a pass gives the result that its loop collects. */
function isCollected({ frame, parent, sequence, step }: StepContext): boolean {
  const isLast = frame.role === "pass" && sequence.ids.at(-1) === String(step.id);
  return isLast && parent?.step.save_result_as !== undefined;
}

function takeWork({ context }: ModelTask, given: Json | undefined, from: Answerer): void {
  const { step, state, action } = context;
  const isSaved =
    (step.save_result_as ?? step.save_fields ?? step.output) !== undefined ||
    (context.isEnforced && isCollected(context));
  if (given === undefined && isSaved && !action.hasIncidentalResult) {
    const wanted = step.output ? `JSON that fits ${briefSchema(step.output)}` : 'the result ("" if there is none)';
    throw new StepwiseError(
      `step_result is missing, and step ${step.id} saves it. Send ${wanted}, or error if the step failed.`,
    );
  }
  const answer = given === undefined ? "" : given;
  const typed = action.readAnswer?.(step, answer ?? "") ?? { value: answer };
  if ("expected" in typed) {
    throw new StepwiseError(
      `step_result: step ${step.id} needs ${typed.expected}, not ${quoted(given)}.${action.question ? " Ask the user again if need be." : ""}`,
    );
  }
  // The caller has not seen what an agent or a person wrote.
  const author = from === "model" ? { step: step.id, turn: state.head.turn } : undefined;
  acceptResult(context, variableOf(typed.value, author));
}

/** Applies one part. An answer of the wrong kind throws, and the run stays as it was. */
export function applyPart(part: Part, from: Answerer = "model"): void {
  const { context, task, result = null, error } = part;
  context.state.onAnswer?.(task.id, { result: part.result, error });
  progressOf(context).by = from;
  if (error !== undefined && context.frame.block) {
    throw new StepwiseError(`Step ${task.label} asks a question and cannot fail. Answer it, or end the run.`);
  }
  if (error !== undefined) {
    fail(context, { message: error, result: context.action.failureIn ? structured(part.result) : undefined });
  } else if (task.ask === "work") {
    takeWork(part, part.result, from);
  } else if (task.ask === "choice") {
    const options = optionsOf(context);
    const chosen = readChoice(options, result);
    const targets = [...new Set(options.map(({ target }) => target))].join(", ");
    if (!chosen)
      throw new StepwiseError(`step_result: ${quoted(result)} does not name one step. Answer with one of: ${targets}.`);
    takeOption(context, chosen);
  } else {
    const list = structured(result);
    const verdict = task.ask === "truth" ? readTruth(result) : Array.isArray(list) ? list : undefined;
    const wanted = task.ask === "truth" ? "true or false" : "a JSON array";
    if (verdict === undefined) throw new StepwiseError(`step_result: answer with ${wanted}, not ${quoted(result)}.`);
    progressOf(context).verdict = verdict;
    closeTask(context);
  }
}

/**
 * Holds results against their `output` schemas. It gives the refusal where one does not fit and its step stays open.
 * A part that has used up its tries is turned into the step's failure.
 */
export function screenParts(parts: Part[], countRepeats: boolean): string | undefined {
  const refusals: string[] = [];
  for (const part of parts) {
    const { context, task, result, error } = part;
    const unused = error === undefined ? unusedToolFault(part) : undefined;
    if (unused) {
      // This uses up no try, since no other result would mend it.
      refusals.push(unused);
      continue;
    }
    const fault = task.ask === "work" && error === undefined && result !== undefined && resultFault(context, result);
    if (!fault) continue;
    const digest = createHash("sha256").update(JSON.stringify(result)).digest("base64url");
    // A call may be resent once for free. More than that is a model that is stuck.
    const isResent = !countRepeats && task.refused === digest;
    if (!isResent) task.refusals = (task.refusals ?? 0) + 1;
    task.refused = isResent ? undefined : digest;
    const left = MOST_REFUSALS - (task.refusals ?? 0);
    if (left > 0)
      refusals.push(`${fault}\nStep ${task.label} stays open, with ${left} ${left > 1 ? "tries" : "try"} left.`);
    else part.error = `Refused ${MOST_REFUSALS} times. ${fault}`;
  }
  if (refusals.length > 0 && parts.length > 1) refusals.push("None of these results was stored: send them all again.");
  return refusals.length > 0 ? refusals.join("\n") : undefined;
}

/** A person's result is checked as a model's is, but they may try as often as they like. */
function takePersonsResult(part: Part): void {
  const { context, task, result = null, error } = part;
  const fault = task.ask === "work" && error === undefined ? resultFault(context, result) : undefined;
  if (fault) throw new StepwiseError(fault);
  applyPart(part, "person");
}

/** Stores what the user typed: into the client's own form, at a terminal or in Studio. */
export function takeInput(open: ModelTask, { value, error }: { value: Json; error?: string }): void {
  if (isQuestion(open)) takeAnswerToQuestion(open, value);
  else takePersonsResult({ ...open, result: value, error });
}

function takeAnswerToQuestion({ context }: ModelTask, value: Json): void {
  const { step, action, state } = context;
  const refuse = (fault: string): StepwiseError =>
    new StepwiseError(`The user's answer ${quoted(value)} was not stored: ${fault}`);
  const typed = action.readAnswer?.(step, value) ?? { value };
  if ("expected" in typed) throw refuse(`it is not ${typed.expected}`);
  const fault = resultFault(context, typed.value);
  if (fault) throw refuse(fault);
  progressOf(context).by = "person";
  state.note(`The user answered step ${step.id} directly.`);
  acceptResult(context, variableOf(typed.value));
}
