// `loop` and `loop_group` nodes: passes until one is complete, with a gate between them where the loop is interactive.

import { paragraphs } from "../../shared/markdown.ts";
import { asBoolean, type JsonObject } from "../../shared/values.ts";
import { namesSavedBy } from "../../workflow/usage.ts";
import { objectOf, textOf, warnOfUnused, wholeNumberOf } from "../loose.ts";
import { assignments, type Block, loopOf } from "../lowering/blocks.ts";
import { decidable, orEmpty } from "../lowering/fields.ts";
import { memberOf } from "../names.ts";
import { FieldError } from "../source-error.ts";
import { literal } from "../text.ts";
import { promptFields, promptIn } from "./prompts.ts";
import { type Node, outputOf, type Scope } from "./scope.ts";
import { bashFields } from "./scripts.ts";
import type { Texts } from "./texts.ts";

export const LOOP_FIELDS =
  "prompt command nodes until until_bash until_field max_iterations fresh_context interactive gate_message signal_completes";

/** One pass: its steps, and the conditions of which any one completes the loop. */
interface Pass {
  blocks: Block[];
  endings: string[];
}

function controlOf(node: Node): JsonObject {
  return objectOf(node.fields[node.kind]);
}

/** The variable for the person's decision between passes, if the loop has one. */
export function decisionOf(node: Node): string | undefined {
  const isInteractive = asBoolean(controlOf(node).interactive);
  return isInteractive ? node.scope.conversion.variables.take(`${node.variable}_decision`) : undefined;
}

/** A signal counts inside a tag, at the very end, or on a line of its own. */
function signalIn(node: Node): string[] {
  const signal = textOf(controlOf(node).until)?.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&");
  if (signal === undefined) return [];
  const pattern = String.raw`(?i:<[a-z][^>]*>\s*${signal}\s*</)|${signal}[\s.,;:!?]*$|(?m:^\s*${signal}\s*$)`;
  return [`matches(default(${outputOf(node)}, ""), ${JSON.stringify(pattern)})`];
}

function gateBlocks(node: Node, done: string, decision: string, texts: Texts): Block[] {
  const { id } = node;
  const { ids } = node.scope.conversion;
  const control = controlOf(node);
  const advice = `{% if ${done} %}The loop is complete. Approve with no comment to accept that, or with one for another pass.{% else %}Approve for another pass, with a comment if you have one.{% endif %}`;
  const message = paragraphs(texts.template(textOf(control.gate_message) ?? ""), advice);
  const ask = { id: ids.take(`${id}.gate`), action: "approval", message, save_result_as: decision };
  if (asBoolean(control.signal_completes)) return [[{ ...ask, if: `!${done}` }]];
  // The person sees at least one pass, even if the first is complete.
  const value = `${done} and default(${decision}.comment, "") == ""`;
  return [
    [{ ...ask, if: `loop.index == 1 or !${done}` }],
    [{ id: ids.take(`${id}.accepted`), action: "transform", if: "loop.index == 1", value, save_result_as: done }],
  ];
}

function repeated(node: Node, pass: Pass, decision: string | undefined, texts: Texts): Block[] {
  const { id, kind, variable, path } = node;
  const { ids, variables, source } = node.scope.conversion;
  const control = controlOf(node);
  warnOfUnused(source.warn, `Node ${id}`, control, LOOP_FIELDS);
  if (asBoolean(control.fresh_context)) source.warn(`Node ${id}: its passes get a fresh context only from an agent.`);
  const most = wholeNumberOf(control.max_iterations, 1);
  if (most === undefined) throw new FieldError([...path, kind, "max_iterations"], "Give a whole number, 1 or more.");
  const [blocks, endings] = [[...pass.blocks], [...pass.endings]];
  const script = textOf(control.until_bash);
  if (script !== undefined) {
    const checked = variables.take(`${variable}_check`);
    const isNeeded = endings.length > 0 ? `!(${endings.join(" or ")})` : undefined;
    const check = { id: ids.take(`${id}.check`), if: isNeeded, ...bashFields(script, texts) };
    blocks.push([{ ...check, error_handling: "continue", save_result_as: checked }]);
    endings.push(`default(${checked}.error, null) == null`);
  }
  if (endings.length === 0) throw new FieldError([...path, kind, "until"], "Missing. Give until or until_bash.");
  const done = variables.take(`${variable}_complete`);
  const value = decidable(endings.join(" or "), `Node ${id}`);
  blocks.push([{ id: ids.take(`${id}.complete`), action: "transform", value, save_result_as: done }]);
  if (decision) blocks.push(...gateBlocks(node, done, decision, texts));
  const message = `Loop ${id} was not complete after ${most} passes.`;
  return [
    loopOf(ids.take(`${id}.passes`), { until: done, max_iterations: most }, blocks),
    [{ id: ids.take(`${id}.completed`), action: "assert", condition: done, message }],
  ];
}

/** The result of a pass, which says in a field of its own whether it gives the signal. */
function passSchema(signal: string | undefined): JsonObject {
  const output = { type: "string", description: "Your whole answer for this pass" };
  if (signal === undefined) return { type: "object", required: ["output"], properties: { output } };
  const complete = {
    type: "boolean",
    description: `True only where the instructions say to give the signal ${signal}`,
  };
  return { type: "object", required: ["output", "complete"], properties: { output, complete } };
}

export function loopWork(node: Node, texts: Texts): Block[] {
  const { id, variable, fields } = node;
  const control = controlOf(node);
  const decision = decisionOf(node);
  texts.passValues.set("LOOP_PREV_OUTPUT", orEmpty(outputOf(node)));
  texts.passValues.set("LOOP_USER_INPUT", decision ? orEmpty(`${decision}.comment`) : "");
  const step = { id, ...promptFields(node, promptIn(control, node), texts), save_result_as: variable };
  const signal = textOf(control.until);
  let field = textOf(control.until_field);
  if (fields.output_format == null) {
    step.output = passSchema(signal);
    field = signal && "complete";
    if (signal)
      step.description = paragraphs(
        step.description,
        literal(`Set "complete" to true only to give the signal ${signal}.`),
      );
  }
  const flags = field ? [`default(${memberOf(variable, [field])}, false) == true`] : [];
  return repeated(node, { blocks: [[step]], endings: [...flags, ...signalIn(node)] }, decision, texts);
}

/** `body` is what the nodes of `inner` came to. */
export function loopGroupWork(node: Node, inner: Scope, body: Block[], texts: Texts): Block[] {
  const { id, variable } = node;
  const { ids } = node.scope.conversion;
  const value = `default(${inner.result ? outputOf(inner.result) : "null"}, "")`;
  const output: Block = [{ id, action: "transform", value, save_result_as: variable }];
  // A node that is skipped in this pass must not seem to have the result of the last.
  const cleared = body
    .flat()
    .flatMap(namesSavedBy)
    .map((name) => [name, null]);
  // The texts between passes are converted later, and may read the last pass too.
  for (const field of ["until_bash", "gate_message"]) texts.template(textOf(controlOf(node)[field]) ?? "");
  const kept = [...(inner.previous ?? [])].map(([path, before]) => [before, orEmpty(path)]);
  const reset = { id: ids.take(`${id}.reset`), ...assignments(Object.fromEntries([...cleared, ...kept])) };
  return repeated(node, { blocks: [[reset], ...body, output], endings: signalIn(node) }, inner.decision, texts);
}
