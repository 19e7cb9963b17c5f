import type { Arm } from "../../actions/fields.ts";
import { asNumber, type JsonObject, quoted } from "../../shared/values.ts";
import { END } from "../../workflow/outline.ts";
import { compact, listOf, objectOf, textOf, wholeNumberOf } from "../loose.ts";
import type { Block } from "../lowering/blocks.ts";
import { type Exits, lowerNode } from "../lowering/routes.ts";
import { FieldError } from "../source-error.ts";
import { literal } from "../text.ts";
import { conditionOf, type Outcome, valueAt } from "./conditions.ts";
import { durationOf, type State } from "./scope.ts";
import { hasFailed, type Work, workOf } from "./work.ts";

interface Transitions {
  tested: { condition: JsonObject; target: string; index: number }[];
  /** Where the run goes if no condition holds. */
  fallback?: string;
}

function transitionsOf({ fields, scope, path, name }: State): Transitions {
  const all = listOf(fields.transitions).map((given, index) => {
    const { condition, target } = objectOf(given);
    return {
      condition: objectOf(condition),
      target: scope.entrance(target, [...path, "transitions", index, "target"]),
      index,
    };
  });
  const last = all.findIndex(({ condition }) => (condition.type ?? "default") === "default");
  if (last >= 0 && last < all.length - 1)
    scope.source.warn(`State ${name}: transitions after the default were left out.`);
  if (last >= 0) return { tested: all.slice(0, last), fallback: all[last]?.target };
  if (fields.next != null) return { tested: all, fallback: scope.entrance(fields.next, [...path, "next"]) };
  return { tested: all, fallback: all.length === 0 ? END : undefined };
}

function retryFields(policy: JsonObject, state: State, path: (string | number)[]): JsonObject {
  const multiplier = asNumber(policy.backoff_multiplier) ?? 1;
  const backoff = multiplier >= 2 ? "exponential" : "linear";
  if (multiplier !== 1 && multiplier !== 2) {
    state.scope.source.warn(
      `State ${state.name}: backoff_multiplier ${multiplier} became the nearest kind of backoff.`,
    );
  }
  return compact({
    error_handling: "retry",
    retry_count: wholeNumberOf(policy.max_retries, 0) ?? 3,
    retry_delay_ms: durationOf(policy.delay, [...path, "delay"]) ?? 5000,
    backoff: multiplier > 1 ? backoff : undefined,
  });
}

/** The fields that say what a failure of the state's step does. */
function errorFields(state: State, { tested, fallback }: Transitions): JsonObject {
  const { fields, scope } = state;
  const path = fields.on_error ? [...state.path, "on_error"] : ["error_handling"];
  const policy = objectOf(fields.on_error ?? scope.machine.error_handling);
  const action = textOf(policy.action) ?? "stop";
  const readsExitCode = tested.some(({ condition }) => condition.type === "exit_code");
  const isGate = tested.length > 0 && (fields.type === "shell" || fields.type === "workflow");
  if (readsExitCode || (isGate && action === "stop" && !fields.on_error)) {
    scope.source.warn(
      `State ${state.name}: if it fails, its transitions decide what follows, and no error handling does.`,
    );
    return { error_handling: "continue" };
  }
  const handler = (): JsonObject => ({ on_error: scope.entrance(policy.fallback, [...path, "fallback"]) });
  if (action === "stop" || action === "escalate") return {};
  if (action === "skip") return fallback ? { on_error: fallback } : { error_handling: "continue" };
  if (action === "retry") return { ...retryFields(policy, state, path), ...(policy.fallback != null && handler()) };
  // A fallback that fails must not be its own fallback for ever.
  if (action === "goto") return !fields.on_error && policy.fallback === state.name ? {} : handler();
  throw new FieldError([...path, "action"], `${quoted(action)} is no action. Use stop, retry, goto, skip or escalate.`);
}

function exitsOf({ name, scope }: State, arms: Arm[], fallback: string | undefined): Exits {
  if (fallback) return { arms, otherwise: fallback };
  scope.source.warn(`State ${name}: it has no default transition, so the run fails if none of its conditions holds.`);
  return { arms, otherwise: { stuckIn: name } };
}

/** The steps after a state's work: they shape its output and save its `outputs`, for its exits to read. */
function afterSteps(
  state: State,
  work: Work,
  result: string,
  transitions: Transitions,
): { steps: JsonObject[]; saved: JsonObject; exits: Exits } {
  const { id, fields, scope } = state;
  const output = work.output === undefined ? result : scope.variables.take(`${id}_output`);
  const picked = new Map<string, string>();
  const matchesOf = (path: string): string => {
    const variable = scope.variables.take(`${id}_matches`);
    picked.set(variable, path);
    return variable;
  };
  const anyFailed = work.anyFailed ?? (fields.type === "fan_out" ? `${output}._meta.failed > 0` : hasFailed(result));
  const outcome: Outcome = { result, output, anyFailed, matchesOf };
  const transform = (variable: string, value: JsonObject[string], suffix = variable): JsonObject => ({
    id: scope.stepIds.take(`${id}.${suffix}`),
    action: "transform",
    value,
    save_result_as: variable,
  });
  const computed = Object.entries(objectOf(fields.outputs)).flatMap<JsonObject>(([variable, given]) => {
    const path = textOf(given) ?? "$";
    const value = valueAt(path, state, outcome);
    if (value && !value.startsWith(output)) return transform(variable, value);
    picked.set(variable, path);
    return [];
  });
  const arms = transitions.tested.map(({ condition, target, index }) => ({
    if: conditionOf(condition, state, outcome, index),
    goto_step: target,
  }));
  const saved: JsonObject = picked.size > 0 ? { save_fields: Object.fromEntries(picked) } : {};
  const exits = exitsOf(state, work.exit ? [work.exit, ...arms] : arms, transitions.fallback);
  const isRead = picked.size + computed.length > 0 || arms.some((arm) => arm.if.includes(output));
  if (work.output === undefined || !isRead) return { steps: computed, saved, exits };
  return { steps: [{ ...transform(output, work.output, "output"), ...saved }, ...computed], saved: {}, exits };
}

export function stateSteps(state: State): JsonObject[] {
  const { id, fields, scope } = state;
  const result = scope.variables.take(`${id}_result`);
  const work = workOf(state, result);
  const title = textOf(fields.description);
  const own = compact({ id, ...work.step, name: title && literal(title) });
  if (fields.type === "terminal") return [own];
  const transitions = transitionsOf(state);
  if (fields.type === "sleep") return [{ ...own, next: transitions.fallback ?? END }];

  const { steps, saved, exits } = afterSteps(state, work, result, transitions);
  const handlesFailure = (own.error_handling ?? own.on_error) !== undefined;
  const first = { ...own, save_result_as: result, ...saved, ...(!handlesFailure && errorFields(state, transitions)) };
  const blocks: Block<JsonObject>[] = [
    [first, ...(work.members ?? [])],
    ...steps.map((step): Block<JsonObject> => [step]),
  ];
  return lowerNode({ name: id, work: blocks, exits }, scope.stepIds);
}
