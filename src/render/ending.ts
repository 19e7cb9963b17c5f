import { definitionOf } from "../actions/registry.ts";
import { outputsOf } from "../engine/blocks/sub-workflow.ts";
import type { Notices, Variable } from "../engine/data/run.ts";
import { handledFailures, unhandledFailures } from "../engine/state/handled.ts";
import type { RunState } from "../engine/state/run-state.ts";
import { nameInKey, StepContext, variableKey } from "../engine/state/step-context.ts";
import { ROOT_SCOPE } from "../engine/state/variables.ts";
import { hasEnded } from "../shared/run-status.ts";
import { type Json, shorten } from "../shared/values.ts";
import type { RunView, StepError } from "../types/runs.ts";
import { outlineOf } from "../workflow/outline.ts";
import { isShort } from "./budget.ts";

/** What happened since the last reply, a line each. */
export function noticeLines({ ran, notes }: Notices): string[] {
  const calls = ran.map(({ label, times }) => (times > 1 ? `${label} ×${times}` : label));
  return [...(calls.length > 0 ? [`The server ran: ${calls.join(", ")}.`] : []), ...notes];
}

/** The variables of the workflow that was started, its outputs first. */
export function finalVariables(state: RunState): { variables: Map<string, Variable>; outputs: Set<string> } {
  const outputs = outputsOf(new StepContext(state));
  const own = state.variables.entries().filter(([key]) => key.startsWith(variableKey(ROOT_SCOPE, "")));
  const variables = new Map([...outputs, ...own.map(([key, variable]) => [nameInKey(key), variable] as const)]);
  // A run that is ended inside a sub-workflow or a concurrent pass has its last results only there.
  for (const [key, variable] of state.head.ending?.ended_early ? state.variables.entries() : []) {
    const isResult = !key.startsWith("#") && typeof variable.author === "object";
    if (isResult && !variables.has(nameInKey(key))) variables.set(nameInKey(key), variable);
  }
  return { variables, outputs: new Set(outputs.map(([name]) => name)) };
}

const MOST_STEPS_NAMED = 5;
/** A model's ending lists this many handled failures, each cut to a line or two. */
const MOST_HANDLED_LISTED = 10;
const HANDLED_ERROR_LENGTH = 300;

function handledClause(handled: StepError[]): string {
  const steps = [...new Set(handled.map(({ step_id: id }) => id))];
  const named = steps.slice(0, MOST_STEPS_NAMED).join(", ") + (steps.length > MOST_STEPS_NAMED ? ", …" : "");
  return `${handled.length === 1 ? "1 failure was" : `${handled.length} failures were`} handled (step ${named})`;
}

/** How a run ended, for any reader. */
export function endingMessage(state: RunState): string {
  const { status, ending = {} } = state.head;
  const subject = `Workflow "${state.origin.workflows[0].workflow.name}"`;
  if (status === "failed") return `${subject} failed`;
  if (status === "cancelled") return `${subject} was cancelled`;
  const handled = handledFailures(state);
  const clause = handled.length > 0 ? handledClause(handled) : undefined;
  if (ending.message !== undefined) return clause ? `${ending.message}\n${clause}.` : ending.message;
  if (ending.ended_early) return `${subject} was ended early, with steps left${clause ? `, and ${clause}` : ""}`;
  return clause ? `${subject} completed, but ${clause}` : `${subject} completed successfully`;
}

/** What may help a failed run. On the same values some steps would only fail again. */
export function remedyFor({ head, origin }: RunState): RunView["remedy"] {
  if (head.status !== "failed") return undefined;
  const step = outlineOf(origin.workflows[0].workflow).find(head.ending?.failed_step);
  return step && definitionOf(step).failsAlikeOnResume ? "rewind" : "resume";
}

/** What has happened since the latest reply, and the work that was left undone. */
export function notesOf(state: RunState): string[] {
  const { head } = state;
  const unhandled = (hasEnded(head.status) ? unhandledFailures(state) : []).slice(0, MOST_STEPS_NAMED);
  const skipped = unhandled.map(
    ({ step_id: id, target }) => `Step ${id} failed, and the run never reached its handler, step ${target}.`,
  );
  return [...new Set([...noticeLines(head.news ?? head.shown), ...(head.warnings ?? []), ...skipped])];
}

function messageForModel(state: RunState): string {
  const remedy = remedyFor(state);
  if (!remedy) return endingMessage(state);
  const way = remedy === "rewind" ? "rewind it to an earlier step" : "resume or rewind it";
  return `${endingMessage(state)}. control_execution can ${way}.`;
}

function handledForModel(state: RunState, maxLength: number): object {
  const all = handledFailures(state);
  const most = Math.min(MOST_HANDLED_LISTED, Math.ceil(maxLength / 8 / HANDLED_ERROR_LENGTH));
  const length = Math.min(HANDLED_ERROR_LENGTH, maxLength / 10);
  const handled = all.slice(0, most).map(({ step_id, error }) => ({ step_id, error: shorten(error, length) }));
  return { ...(all.length > 0 && { handled }), ...(all.length > most && { handled_count: all.length }) };
}

/** The links that tools sent beside their texts, by variable. Where they are too many, the paths that read them. */
function linksIn(variables: Map<string, Variable>, maxLength: number): Json | undefined {
  const linked = [...variables].flatMap(([name, { extras }]) => (extras?.links ? [[name, extras.links] as const] : []));
  if (linked.length === 0) return undefined;
  const links = Object.fromEntries(linked);
  const paths = linked.map(([name]) => `${name}.links`).join(", ");
  return JSON.stringify(links).length <= maxLength ? links : shorten(`get_execution reads ${paths}`, maxLength);
}

/** A run's ending as JSON, within `maxLength`. A value is given whole or named under `omitted`. */
export function endingText(state: RunState, maxLength: number, full = false): string {
  const { head, origin } = state;
  const { error, failed_step, ended_early } = head.ending ?? {};
  const notes = notesOf(state);
  const { variables, outputs } = finalVariables(state);
  const fields = {
    status: head.status,
    execution_id: origin.id,
    message: messageForModel(state),
    ...(head.status === "failed" && { error, failed_step: failed_step ?? null }),
    ended_early,
    ...handledForModel(state, maxLength),
    notes: notes.length > 0 ? notes : undefined,
    links: linksIn(variables, maxLength / 4),
  };
  const more =
    'Not everything fitted. get_execution with variable (and offset) reads a value, and variable "#names" lists them all.';
  const namesLength = Math.min(JSON.stringify([...variables.keys()]).length, maxLength / 4);
  let room = maxLength - JSON.stringify(fields).length - more.length - namesLength - 60;
  let isCut = false;
  const kept: [string, Json][] = [];
  const omitted: string[] = [];
  for (const [name, { value, bytes, author, extras }] of variables) {
    // Programs read the model's short answers here, so only a run that asked for few turns goes without them.
    const isEcho = origin.pace && author && !full && !origin.workflows[0].workflow.outputs?.includes(name);
    const isDue = origin.state === "full" || (!isEcho && (outputs.has(name) || isShort({ value, bytes })));
    const length = isDue && (extras || bytes <= 3 * room) ? JSON.stringify([name, value]).length : Infinity;
    if (length <= room) {
      kept.push([name, value]);
      room -= length;
    } else {
      omitted.push(name);
      isCut ||= isDue;
    }
  }
  room += namesLength;
  const named = omitted.filter((name) => {
    room -= JSON.stringify(name).length + 1;
    return room >= 0;
  });
  const hint = isCut || named.length < omitted.length ? { more } : {};
  return JSON.stringify({ ...fields, final_variables: Object.fromEntries(kept), omitted: named, ...hint });
}
