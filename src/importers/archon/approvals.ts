// `approval` nodes.

import { asBoolean, isObject, type JsonObject } from "../../shared/values.ts";
import { listOf, objectOf, textOf, warnOfUnused, wholeNumberOf } from "../loose.ts";
import { type Block, loopOf } from "../lowering/blocks.ts";
import { decidable, orEmpty } from "../lowering/fields.ts";
import { chosenOption, gateMessage } from "../lowering/gates.ts";
import { FieldError } from "../source-error.ts";
import { promptIn } from "./prompts.ts";
import type { Node } from "./scope.ts";
import type { Texts } from "./texts.ts";

export const APPROVAL_FIELDS = "message decisions capture_response on_reject";
const DEFAULT_REJECTIONS = 3;

/** A rejection has the model rework things and ask again, until there have been too many. */
function withRework(node: Node, gate: Block, rework: JsonObject, decision: string, texts: Texts): Block[] {
  const { id, scope } = node;
  const { ids } = scope.conversion;
  const most = wholeNumberOf(rework.max_attempts, 1) ?? DEFAULT_REJECTIONS;
  const approved = `default(${decision}.approved, false)`;
  texts.passValues.set("REJECTION_REASON", orEmpty(`${decision}.comment`));
  const description = texts.template(promptIn(rework, node));
  const mend: Block = [
    { id: ids.take(`${id}.rework`), action: "prompt", if: "loop.index > 1", description, agent: scope.agent },
  ];
  const ask: Block = [{ ...gate[0], error_handling: "continue" }];
  return [
    loopOf(ids.take(`${id}.rounds`), { until: approved, max_iterations: most }, [mend, ask]),
    [
      {
        id: ids.take(`${id}.approved`),
        action: "assert",
        condition: approved,
        message: `${id} was rejected ${most} times.`,
      },
    ],
  ];
}

export function approvalWork(node: Node, texts: Texts): Block[] {
  const { id, variable, path } = node;
  const { ids, variables, source } = node.scope.conversion;
  const approval = objectOf(node.fields.approval);
  const text = textOf(approval.message);
  if (text === undefined)
    throw new FieldError([...path, "approval", "message"], "Missing. Say what is to be approved.");
  warnOfUnused(source.warn, `Node ${id}`, approval, APPROVAL_FIELDS);
  const decisions = listOf(approval.decisions).flatMap((each) => textOf(objectOf(each).id) ?? []);
  const options = {
    yes: "approve",
    no: "reject",
    others: decisions.filter((each) => !/^(approve|reject)$/.test(each)),
  };
  const decision = variables.take(`${variable}_decision`);
  const message = gateMessage(texts.template(text), options);
  const gate: Block = [{ id, action: "approval", message, save_result_as: decision }];
  const comment = `default(${decision}.comment, "")`;
  const output = (value: string): Block => [
    {
      id: ids.take(`${id}.output`),
      action: "transform",
      value: decidable(value, `Node ${id}`),
      save_result_as: variable,
    },
  ];
  if (decisions.length > 0 && approval.on_reject == null) {
    // A rejection that is a declared decision is an outcome, on which later nodes branch.
    if (decisions.includes("reject")) gate[0].error_handling = "continue";
    return [gate, output(`{decision: (${chosenOption(decision, options)}), text: ${comment}}`)];
  }
  const asking = isObject(approval.on_reject) ? withRework(node, gate, approval.on_reject, decision, texts) : [gate];
  return asBoolean(approval.capture_response) ? [...asking, output(comment)] : asking;
}
