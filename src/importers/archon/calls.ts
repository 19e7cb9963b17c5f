// `workflow` nodes, which run another workflow once or for each item of a list.

import { LIMITS } from "../../shared/limits.ts";
import { type Json, type JsonObject, quoted } from "../../shared/values.ts";
import { objectOf, textOf, warnOfUnused, wholeNumberOf } from "../loose.ts";
import { type Block, loopOf } from "../lowering/blocks.ts";
import { FieldError } from "../source-error.ts";
import { literal } from "../text.ts";
import type { Node } from "./scope.ts";
import type { Texts } from "./texts.ts";

export const FAN_OUT_FIELDS = "items as max_parallel join";
const DEFAULT_CONCURRENCY = 5;

function inputsOf({ fields }: Node, texts: Texts): JsonObject {
  const filled = (value: Json): Json => (typeof value === "string" ? texts.template(value) : value);
  const given = fields.input == null ? objectOf(fields.with) : { arguments: fields.input };
  return Object.fromEntries(Object.entries(given).map(([name, value]) => [name.replaceAll("-", "_"), filled(value)]));
}

export function callWork(node: Node, name: string, texts: Texts): Block[] {
  const { id, variable, fields, path } = node;
  const { ids, variables, source } = node.scope.conversion;
  source.warn(`The workflow ${quoted(name)} is called by name. Import it too.`);
  const call = { id, action: "workflow", workflow: literal(name), inputs: inputsOf(node, texts) };
  if (fields.fan_out == null) return [[{ ...call, save_result_as: variable }]];

  const fanOut = objectOf(fields.fan_out);
  warnOfUnused(source.warn, `Node ${id}`, fanOut, FAN_OUT_FIELDS);
  const join = textOf(fanOut.join) ?? "all_done";
  if (join !== "all_done" && join !== "all_success") {
    throw new FieldError(
      [...path, "fan_out", "join"],
      `${quoted(join)} is not supported. Use all_done or all_success.`,
    );
  }
  const items = textOf(fanOut.items);
  if (items === undefined)
    throw new FieldError([...path, "fan_out", "items"], "Missing. Name an output that is a list.");
  const [item, results] = [variables.take(`${variable}_item`), variables.take(`${variable}_runs`)];
  const inputs = { ...call.inputs, [textOf(fanOut.as)?.replaceAll("-", "_") ?? "arguments"]: `{{${item}}}` };
  const concurrency = Math.min(wholeNumberOf(fanOut.max_parallel, 1) ?? DEFAULT_CONCURRENCY, LIMITS.concurrency);
  const each: Block = [{ ...call, inputs, error_handling: join === "all_done" ? "continue" : undefined }];
  const loop = { over: texts.template(items), as: item, concurrency, save_result_as: results };
  const value = `{{ ${results} | map: "result" }}`;
  return [
    loopOf(ids.take(`${id}.each`), loop, [each]),
    [{ id: ids.take(`${id}.output`), action: "transform", value, save_result_as: variable }],
  ];
}
