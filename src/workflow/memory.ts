import type { Step } from "../actions/registry.ts";
import { rememberAction } from "../actions/remember.ts";
import type { Problem } from "../shared/errors.ts";
import { didYouMean } from "../shared/suggest.ts";
import { type JsonObject, ownField, quoted } from "../shared/values.ts";
import { ownNames, readsVariable } from "./built-in-variables.ts";
import { lateFieldOf } from "./late-fields.ts";
import type { Workflow } from "./schema.ts";
import { readsOf } from "./usage.ts";

function remembers({ action }: Step): boolean {
  return action === rememberAction.name;
}

/** The first values of a workflow's memory, if it has one and makes use of it. */
export function declaredMemory(workflow: Workflow): JsonObject | undefined {
  const declared = lateFieldOf(workflow, "memory");
  return declared && (workflow.steps.some(remembers) || readsVariable(workflow, "memory")) ? declared : undefined;
}

export function rememberProblems(workflow: Workflow, step: Step): Problem[] {
  const { key, append } = step;
  if (!remembers(step) || key === undefined) return [];
  const declared = lateFieldOf(workflow, "memory") ?? {};
  const first = ownField(declared, key);
  if (first === undefined) {
    const example = JSON.stringify({ [key]: append === undefined ? null : [] });
    const hint = didYouMean(key, Object.keys(declared));
    return [
      { path: "key", message: `The workflow's memory has no ${quoted(key)}.${hint} Declare it: "memory": ${example}.` },
    ];
  }
  const message = `memory.${key} begins as ${quoted(first)}, which is no list. Let it begin as [], or use value.`;
  return append !== undefined && !Array.isArray(first) ? [{ path: "append", message }] : [];
}

function slipsIn(step: Step, keys: string[]): Problem[] {
  const reads = readsOf(step).filter(({ path: [name, key], optional }) => name === "memory" && key && !optional);
  const problems = reads.flatMap(({ field, path: [, key = ""] }) =>
    keys.includes(key) ? [] : [{ path: field, message: `The memory has no ${quoted(key)}.${didYouMean(key, keys)}` }],
  );
  const isExpression = remembers(step) && typeof step.value === "string" && /^memory\.|\}\} [-+*/] /.test(step.value);
  const message = "This is stored as text. To count, use a filter, as in {{memory.count | plus: 1}}.";
  return isExpression ? [...problems, { path: "value", message }] : problems;
}

/** `append: who` remembers that word, which is seldom what was meant. */
function bareNameWarnings(step: Step, names: Set<string>): Problem[] {
  const path = step.append === undefined ? "value" : "append";
  const text = remembers(step) ? step[path] : undefined;
  if (typeof text !== "string" || !/^[\w.-]+$/.test(text) || !names.has(text.split(".")[0] ?? "")) return [];
  return [{ path, message: `This remembers the word ${quoted(text)}. For the variable, write "{{${text}}}".` }];
}

export function memoryWarnings(workflow: Workflow): Problem[] {
  const declared = declaredMemory(workflow);
  if (!declared) return [];
  if (ownNames(workflow).has("memory")) {
    return [
      { path: "memory", message: 'Steps cannot read it, since a variable is named "memory". Rename that variable.' },
    ];
  }
  return workflow.steps.flatMap((step, index) =>
    [...slipsIn(step, Object.keys(declared)), ...bareNameWarnings(step, ownNames(workflow))].map(
      ({ path, message }) => ({ path: `steps[${index}].${path}`, message }),
    ),
  );
}
