import type { Arm, StepId } from "../../actions/fields.ts";
import { decideCondition } from "../../language/conditions.ts";
import { asBoolean, isObject, type Json, jsonIn, shorten } from "../../shared/values.ts";
import { END } from "../../workflow/outline.ts";
import type { StepContext } from "../state/step-context.ts";
import { askModel } from "../state/tasks.ts";
import { variableOf } from "../state/variables.ts";
import { complete } from "./movement.ts";

const LONGEST_REASON = 200;

/** One way that a branch can go. Without `arm`, it is the way taken when no condition holds. */
export interface Option {
  target: StepId;
  arm?: Arm;
}

function jumpsKey(context: StepContext, arm: Arm): string {
  return `jumps:${context.home.frame.id}:${context.step.id}:${context.step.conditions?.indexOf(arm)}`;
}

function jumpsTaken(context: StepContext, arm: Arm): number {
  return Number(context.state.memo.get(jumpsKey(context, arm)) ?? 0);
}

function fallbackOf(context: StepContext): StepId {
  const { step, frame, outline } = context;
  const following = outline.find(context.sequence.after(String(step.id)))?.id;
  const afterLast = frame.role === "pass" ? context.parent?.step.id : undefined;
  return step.default_step ?? step.next ?? following ?? afterLast ?? END;
}

/** The ways that the data leaves open: the undecidable conditions, then the first true one or else the fallback. */
export function optionsOf(context: StepContext): [...Option[], Option] {
  const undecided: Option[] = [];
  for (const arm of context.step.conditions ?? []) {
    if (arm.max_times !== undefined && jumpsTaken(context, arm) >= arm.max_times) continue;
    const truth = decideCondition(arm.if, context.lookup);
    if (truth) return [...undecided, { target: arm.goto_step, arm }];
    if (truth === undefined) undecided.push({ target: arm.goto_step, arm });
  }
  return [...undecided, { target: fallbackOf(context) }];
}

/** What a branch's visit says of the way that it took. */
export function reasonFor(arm: Arm | undefined): string {
  return arm ? `This held: ${shorten(String(arm.if), LONGEST_REASON)}` : "No condition applied";
}

export function takeOption(context: StepContext, { target, arm }: Option): void {
  if (arm?.max_times !== undefined) context.state.memo.set(jumpsKey(context, arm), jumpsTaken(context, arm) + 1);
  complete(context, variableOf(target), arm ? target : context.step.default_step, reasonFor(arm));
}

export function runBranch(context: StepContext): void {
  const options = optionsOf(context);
  if (options.length === 1) takeOption(context, options[0]);
  else askModel(context, "choice");
}

/** Reads `8`, `"8"`, `{"goto_step": 8}` or `"Branching to step 8"`. An answer that names two ways is none. */
export function readChoice(options: Option[], answer: Json): Option | undefined {
  const decoded = (typeof answer === "string" ? jsonIn(answer) : undefined) ?? answer;
  const text = String(isObject(decoded) ? (decoded.goto_step ?? decoded.step_id ?? decoded.step) : decoded).trim();
  const named = (id: string): Option | undefined => {
    const forms = [id, id.replace(/[.]+$/, "")].map((form) => form.toLowerCase());
    return options.find(({ target }) => forms.includes(String(target).toLowerCase()));
  };
  const exact = named(text);
  if (exact) return exact;
  const truth = asBoolean(text);
  if (truth !== undefined) return options.length === 2 ? options[truth ? 0 : 1] : undefined;
  for (const pattern of [
    /\b(?:go)?to step[\s:#"'`*]+([\p{L}\p{N}_.-]+)/giu,
    /\bstep[\s:#"'`*]+([\p{L}\p{N}_.-]+)/giu,
  ]) {
    const mentioned = new Set(Array.from(text.matchAll(pattern), (match) => named(match[1] ?? "")));
    if (mentioned.size > 0) return mentioned.size === 1 ? [...mentioned][0] : undefined;
  }
  return undefined;
}
