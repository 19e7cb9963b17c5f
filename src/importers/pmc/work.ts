// What each type of state does, apart from where the run goes next.

import type { Arm } from "../../actions/fields.ts";
import { quoteWord } from "../../language/shell-command.ts";
import { LIMITS } from "../../shared/limits.ts";
import { paragraphs } from "../../shared/markdown.ts";
import { type Json, type JsonObject, ownField, quoted } from "../../shared/values.ts";
import { compact, listed, listOf, objectOf, textOf, textsOf, warnOfUnused, wholeNumberOf } from "../loose.ts";
import { missingFile } from "../referenced-files.ts";
import { FieldError } from "../source-error.ts";
import { durationOf, type State } from "./scope.ts";

export interface Work {
  /** Without its id, and saving its result under the name that it was given. */
  step: JsonObject;
  /** The steps inside a loop or a parallel block. */
  members?: JsonObject[];
  /** What PMC would have as the state's output, where that is not the step's result as it is. */
  output?: Json;
  /** For a block: a condition that some part of it failed. */
  anyFailed?: string;
  /** A way out that comes before the state's own transitions. */
  exit?: Arm;
}

type Builder = (state: State, result: string) => Work;

const COMMON_FIELDS = "type description transitions outputs on_error";
const INTERPRETERS: Record<string, string> = { py: "python", sh: "bash", js: "node", mjs: "node", ps1: "pwsh" };

export function hasFailed(result: string): string {
  return `default(${result}.error, null) != null`;
}

function optionalText({ fields, scope, name }: State, field: string): string | undefined {
  const text = textOf(fields[field]);
  return text && scope.template(text, name);
}

function neededText(state: State, field: string): string {
  const text = optionalText(state, field);
  if (text) return text;
  throw new FieldError([...state.path, field], `Missing. This state needs ${field}.`);
}

function duration({ fields, path }: State, field: string): number | undefined {
  return durationOf(fields[field], [...path, field]);
}

const shell: Builder = (state, result) => {
  const script = textOf(state.fields.script);
  const interpreter = ownField(INTERPRETERS, script?.split(".").at(-1) ?? "");
  const call = script && [interpreter, `{_workflow_dir}/${quoteWord(script)}`].filter(Boolean).join(" ");
  const step = compact({
    action: "shell",
    command: call ? state.scope.template(call, state.name) : neededText(state, "command"),
    working_dir: optionalText(state, "working_dir"),
    timeout_ms: duration(state, "timeout"),
  });
  return { step, output: `trim(default(${result}.stdout, ${result}))` };
};

const claude: Builder = (state) => {
  const { source } = state.scope;
  const file = textOf(state.fields.prompt_file);
  const filed = file && (source.files.read(`prompts/${file}`) ?? source.files.read(file) ?? missingFile(source, file));
  const prompt = filed ? state.scope.template(filed.trim(), state.name) : neededText(state, "prompt");
  const folder = optionalText(state, "working_dir");
  if (state.fields.session === "start")
    source.warn('All steps share one conversation: session "start" opens no new one.');
  if ((state.fields.memory ?? state.fields.memory_capture) != null) {
    source.warn(
      `State ${state.name}: its memory was left out. PMC searches a project's knowledge by meaning, and Stepwise's memory holds one workflow's named values. Use a connector with a search tool, or add memory and a remember step.`,
    );
  }
  const description = paragraphs(prompt, folder && `Work in the folder ${folder}.`);
  return { step: compact({ action: "prompt", description, timeout_ms: duration(state, "timeout") }) };
};

const workflow: Builder = (state) => {
  const { fields, scope, name } = state;
  const called = neededText(state, "workflow");
  scope.source.warn(`The workflow ${quoted(called)} is called by name. Import it too.`);
  const inputs = fields.inputs ? scope.templates(objectOf(fields.inputs), name) : undefined;
  return { step: compact({ action: "workflow", workflow: called, inputs }) };
};

function memberState(state: State, suffix: string, fields: JsonObject, path: (string | number)[]): State {
  return { ...state, id: state.scope.stepIds.take(`${state.id}.${suffix}`), fields, path: [...state.path, ...path] };
}

const fanOut: Builder = (state, result) => {
  const { fields, scope, name } = state;
  const inner = memberState(state, "item", objectOf(fields.state), ["state"]);
  const retry = objectOf(fields.retry);
  const retries = (wholeNumberOf(retry.max_attempts, 1) ?? 1) - 1;
  const delay = durationOf(retry.delay_seconds, [...state.path, "retry"]);
  // A jump to the loop itself goes on with the next item.
  const retrying = { error_handling: "retry", retry_count: retries, retry_delay_ms: delay, on_error: state.id };
  const { step } = workOf(inner, result, ["shell", "claude", "workflow"]);
  scope.source.warn(`State ${name}: its results are a list in item order under "results", and not keyed by item.`);
  const count = (filter: string): string => `{{ ${result}${filter} | size }}`;
  const totals = { total: count(""), succeeded: count(' | reject: "error"'), failed: count(' | where: "error"') };
  return {
    step: {
      action: "loop",
      over: Array.isArray(fields.items) ? scope.templates(fields.items, name) : neededText(state, "items"),
      as: textOf(fields.item_var) ?? "item",
      concurrency: Math.min(wholeNumberOf(fields.concurrency, 1) ?? 3, LIMITS.concurrency),
      steps: [inner.id],
    },
    members: [compact({ id: inner.id, ...step, ...(retries > 0 ? retrying : { error_handling: "continue" }) })],
    output: { results: `{{${result}}}`, _meta: totals },
  };
};

const parallel: Builder = (state) => {
  const { scope, name } = state;
  const members = listOf(state.fields.spawn).map((given, index) => {
    const fields = objectOf(given);
    const member = memberState(state, textOf(fields.id) ?? String(index + 1), fields, ["spawn", index]);
    if (fields.background === true)
      scope.source.warn(`State ${name}: the run also waits for its background workflows.`);
    const saved = scope.variables.take(member.id);
    return { id: member.id, ...workflow(member, saved).step, save_result_as: saved, error_handling: "continue" };
  });
  if (members.length === 0) throw new FieldError([...state.path, "spawn"], "Missing. List the workflows to start.");
  const anyFailed = members.map((member) => hasFailed(member.save_result_as)).join(" or ");
  return { step: { action: "parallel", parallel_steps: members.map(({ id }) => id) }, members, anyFailed };
};

const checkpoint: Builder = (state, result) => {
  const { fields, scope, name } = state;
  const shown = textsOf(fields.context).map((variable) => scope.template(`${variable}: {${variable}}`, name));
  const message = paragraphs(neededText(state, "message"), shown.join("\n"));
  const options = textsOf(fields.options);
  const isApproval = options.length === 0 || options.toSorted().join() === "approve,reject";
  const late = textOf(fields.on_timeout) ?? "";
  const isOption = (isApproval ? ["approve", "reject"] : options).includes(late);
  const lateStep = late && !isOption ? scope.entrance(late, [...state.path, "on_timeout"]) : undefined;
  const timeout_ms = duration(state, "timeout");
  if (isApproval) {
    const on_timeout = late === "approve" ? "approve" : undefined;
    return {
      step: compact({ action: "approval", message, timeout_ms, on_timeout, error_handling: "continue" }),
      output: `${result}.approved ? "approve" : "reject"`,
      exit: lateStep ? { if: `${result}.by == "timeout"`, goto_step: lateStep } : undefined,
    };
  }
  scope.source.warn(`State ${name}: it has options of its own, so the model asks the user and passes the choice on.`);
  const prompt = paragraphs(message, `The options: ${options.join(", ")}.`);
  const question = { action: "wait_for_input", prompt, output: { type: "string", enum: options }, timeout_ms };
  return {
    step: compact({ ...question, on_error: lateStep, error_handling: isOption ? "continue" : undefined }),
    output: isOption ? `${hasFailed(result)} ? ${JSON.stringify(late)} : ${result}` : undefined,
  };
};

const terminal: Builder = (state) => {
  const status = textOf(state.fields.status) ?? "success";
  const text = optionalText(state, "message");
  const message = /^(success|failure)$/.test(status) ? text : [status, text].filter(Boolean).join(": ");
  return { step: compact({ action: "end", status: status === "success" ? "completed" : "failed", message }) };
};

const sleep: Builder = (state) => ({ step: { action: "wait", duration_ms: duration(state, "duration") ?? 0 } });

export const STATE_TYPES: Record<string, { build: Builder; fields: string }> = {
  shell: { build: shell, fields: "command script timeout working_dir" },
  claude: { build: claude, fields: "prompt prompt_file session timeout working_dir memory memory_capture" },
  workflow: { build: workflow, fields: "workflow inputs" },
  fan_out: { build: fanOut, fields: "items item_var concurrency retry state" },
  parallel: { build: parallel, fields: "spawn" },
  checkpoint: { build: checkpoint, fields: "message options context timeout on_timeout" },
  sleep: { build: sleep, fields: "duration next" },
  terminal: { build: terminal, fields: "status message" },
};

/** `result` is the variable that the step's result will be saved under. */
export function workOf(state: State, result: string, allowed = Object.keys(STATE_TYPES)): Work {
  const name = textOf(state.fields.type) ?? "";
  const type = allowed.includes(name) ? STATE_TYPES[name] : undefined;
  if (!type)
    throw new FieldError([...state.path, "type"], `${quoted(name)} is no state type. Use one of: ${listed(allowed)}.`);
  const common = state.path.at(-1) === "state" && state.path.length > 2 ? "type" : COMMON_FIELDS;
  warnOfUnused(state.scope.source.warn, `State ${state.name}`, state.fields, `${common} ${type.fields}`);
  return type.build(state, result);
}
