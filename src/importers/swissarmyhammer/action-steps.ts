// One action as steps.

import type { Step } from "../../actions/registry.ts";
import { LIMITS } from "../../shared/limits.ts";
import { isObject, type Json, toText } from "../../shared/values.ts";
import { assignments, type Block, group } from "../lowering/blocks.ts";
import type { Conversion } from "./conversion.ts";
import { conditionOf } from "./labels.ts";
import type { Action } from "./machine.ts";
import { promptText } from "./prompts.ts";
import { guarded } from "./verbs.ts";

/** SwissArmyHammer ends the whole run, through every caller, when a result says this. */
export const ABORT = "ABORT ERROR";

/** Writes `${name}` as `{{name}}`, wherever `isVariable` agrees. */
export function templated<T extends Json>(value: T, isVariable = (_name: string): boolean => true): T {
  if (Array.isArray(value)) return value.map((item) => templated(item, isVariable)) as T;
  if (isObject(value)) {
    return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, templated(item, isVariable)])) as T;
  }
  if (typeof value !== "string") return value;
  return value
    .replace(/\$\{([\w-]+)((?:\.[\w-]+)*)\}/g, (all, name, path) => (isVariable(name) ? `{{${name}${path}}}` : all))
    .replace(/(\{\{\s*last_command)\.output\b/g, "$1.stdout")
    .replace(/(\{\{\s*last_prompt)\.result\b/g, "$1") as T;
}

function saving(name: string | undefined, others: string[] = []): Partial<Step> {
  const copies = [...(name ? ["result"] : []), ...others].map((other) => [other, "$"]);
  return { save_result_as: name ?? "result", save_fields: copies.length > 0 ? Object.fromEntries(copies) : undefined };
}

function shellFields(action: Extract<Action, { kind: "shell" }>, conversion: Conversion): Omit<Step, "id"> {
  const isVariable = (name: string): boolean => {
    const isKnown = conversion.variables.has(name);
    if (!isKnown && name !== name.toUpperCase()) {
      conversion.source.warn(`\${${name}} in a command is left to the shell. Declare it as an input if it is one.`);
    }
    return isKnown;
  };
  const fields = ["exit_code", "stdout", "stderr"].filter((field) => conversion.words.has(field));
  const env = Object.entries(templated(action.env ?? {})).map(([name, value]) => [name, toText(value)]);
  return {
    action: "shell",
    command: templated(action.command, isVariable),
    working_dir: action.workingDir && templated(action.workingDir),
    env: env.length > 0 ? Object.fromEntries(env) : undefined,
    save_result_as: "last_command",
    save_fields: {
      ...Object.fromEntries(fields.map((field) => [field, field])),
      result: "stdout",
      [action.result ?? "result"]: "stdout",
    },
  };
}

function fieldsOf(
  action: Exclude<Action, { kind: "parallel" | "each" }>,
  id: string,
  conversion: Conversion,
): Omit<Step, "id"> {
  const { words, source } = conversion;
  // The early dialect reads a state's result by the state's name.
  const aliases = ["last_prompt", `${id}.`].filter((word) => words.has(word)).map((word) => word.replace(/\.$/, ""));
  switch (action.kind) {
    case "prose":
      return {
        action: "prompt",
        description: templated(action.text),
        ...(!action.keepsResult && saving(action.result, aliases)),
      };
    case "prompt": {
      const args = action.args.map((each) => ({ ...each, value: templated(each.value) }));
      return {
        action: "prompt",
        description: promptText(action.name, args, conversion),
        ...saving(action.result, aliases),
      };
    }
    case "workflow": {
      if (/\{[{%]|\$\{/.test(action.name))
        source.warn(`A sub-workflow's name cannot vary from run to run: ${action.name}.`);
      else source.warn(`The workflow calls "${action.name}". Import that one too.`);
      const inputs = Object.fromEntries(action.args.map((each) => [each.name, templated(guarded(each))]));
      return { action: "workflow", workflow: action.name, inputs, ...saving(action.result, aliases) };
    }
    case "shell":
      return shellFields(action, conversion);
    case "log":
      return { action: "notify", message: templated(action.text) };
    case "abort":
      return { action: "end", status: "failed", message: `${ABORT}: ${templated(action.text)}` };
    case "ask":
      return { action: "wait_for_input", prompt: templated(action.text) };
    case "set":
      return assignments(templated(action.values));
    case "count":
      return assignments({ [action.name]: `{{ ${action.name} | default: 0 | plus: 1 }}` });
    case "wait":
      return { action: "wait", duration_ms: action.duration };
  }
}

function blockOf(action: Action, id: string, conversion: Conversion): Block {
  const inner = (each: Action): Block => actionSteps(each, conversion.ids.take(`${id}.${each.kind}`), conversion);
  if (action.kind === "each") {
    const [loop, ...members] = group(id, action.body.map(inner));
    const concurrency = action.concurrency && Math.min(action.concurrency, LIMITS.concurrency);
    return [{ ...loop, max_iterations: undefined, over: templated(action.items), concurrency }, ...members];
  }
  if (action.kind !== "parallel") return [{ id, ...fieldsOf(action, id, conversion) }];
  const branches = action.branches.flatMap((actions): Block[] => {
    const blocks = actions.map(inner);
    return blocks.length > 1 ? [group(conversion.ids.take(`${id}.branch`), blocks)] : blocks;
  });
  const [only, ...others] = branches;
  if (others.length === 0) return only ?? [{ id, action: "checkpoint" }];
  const parallel_steps = branches.map(([step]) => step.id);
  return [{ id, action: "parallel", parallel_steps, save_result_as: "result" }, ...branches.flat()];
}

export function actionSteps(action: Action, id: string, conversion: Conversion): Block {
  const block = blockOf(action, id, conversion);
  const [step] = block;
  if (action.condition) step.if = conditionOf(action.condition, conversion).condition;
  if (action.timeoutMs) step.timeout_ms = action.timeoutMs;
  if (action.ignoresErrors) step.error_handling = "continue";
  return block;
}
