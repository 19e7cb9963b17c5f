// Archon's nodes as the nodes of a dependency graph.

import { quoted } from "../../shared/values.ts";
import { objectOf, textOf, textsOf, warnOfUnused, wholeNumberOf } from "../loose.ts";
import type { Block, StepFields } from "../lowering/blocks.ts";
import { type DependentNode, lowerDependencies } from "../lowering/dependencies.ts";
import { unknownNode } from "../lowering/routes.ts";
import type { Trigger } from "../lowering/stages.ts";
import { FieldError } from "../source-error.ts";
import { literal } from "../text.ts";
import { approvalWork } from "./approvals.ts";
import { callWork } from "./calls.ts";
import { whenOf } from "./conditions.ts";
import { TRIGGER_RULES } from "./declarations.ts";
import { loopGroupWork, loopWork } from "./loops.ts";
import { MODEL_FIELDS, promptFields, promptIn } from "./prompts.ts";
import type { Node, Scope } from "./scope.ts";
import { bashFields, scriptFields } from "./scripts.ts";
import { Texts } from "./texts.ts";

const COMMON_FIELDS = "id description depends_on when trigger_rule";
const OWN_FIELDS: Record<Node["kind"], string> = {
  prompt: `retry ${MODEL_FIELDS}`,
  command: `retry with ${MODEL_FIELDS}`,
  bash: "retry timeout",
  script: "retry timeout runtime deps with",
  loop: MODEL_FIELDS,
  loop_group: "model provider",
  approval: "",
  cancel: "",
  workflow: "include input with fan_out",
  include: "with",
};
const DEFAULT_RETRY_DELAY_MS = 3000;

function neededText({ fields, path }: Node, field: string): string {
  const text = textOf(fields[field]);
  if (text === undefined) throw new FieldError([...path, field], "Give it as text that is not empty.");
  return text;
}

function retryFields({ id, fields, scope }: Node): Partial<StepFields> {
  if (fields.retry == null) return {};
  const retry = objectOf(fields.retry);
  if (retry.on_error !== "all") {
    scope.conversion.source.warn(
      `Node ${id}: it is not retried, since passing faults are not told from others. Set retry.on_error to all.`,
    );
    return {};
  }
  return {
    error_handling: "retry",
    retry_count: wholeNumberOf(retry.max_attempts, 1),
    retry_delay_ms: wholeNumberOf(retry.delay_ms, 0) ?? DEFAULT_RETRY_DELAY_MS,
    backoff: "exponential",
  };
}

function workOf(node: Node, texts: Texts): Block[] {
  const { id, fields, variable, inner } = node;
  const alone = (step: StepFields): Block[] => [[{ id, ...step, ...retryFields(node), save_result_as: variable }]];
  const timeout_ms = wholeNumberOf(fields.timeout, 1);
  if (inner) {
    const body = graphOf(inner, []);
    texts.reads.push(...readsBeyond(body));
    return loopGroupWork(node, inner, lowerDependencies(body, inner.conversion), texts);
  }
  switch (node.kind) {
    case "bash":
      return alone({ ...bashFields(neededText(node, "bash"), texts), timeout_ms });
    case "script":
      return alone({ ...scriptFields(node, neededText(node, "script"), texts), timeout_ms });
    case "loop":
      return loopWork(node, texts);
    case "approval":
      return approvalWork(node, texts);
    case "cancel":
      return [[{ id, action: "end", status: "failed", message: texts.template(neededText(node, "cancel")) }]];
    case "workflow":
      return callWork(node, neededText(node, fields.workflow == null ? "include" : "workflow"), texts);
    default:
      return alone(promptFields(node, promptIn(fields, node), texts));
  }
}

/** What a loop's body reads from outside. It may do so only on some paths, so a skipped node there is no fault yet. */
function readsBeyond(body: DependentNode[]): DependentNode["reads"] {
  const own = new Set(body.map(({ id }) => id));
  const read = new Set(body.flatMap(({ reads }) => reads.map(({ id }) => id)));
  return [...read].filter((id) => !own.has(id)).map((id) => ({ id, needsResult: false }));
}

/** To wait for an `include` is to wait for the last nodes of its block. */
function lastIds(node: Node): string[] {
  return node.kind === "include" && node.inner ? node.inner.sinks.flatMap(lastIds) : [node.id];
}

function triggerOf(node: Node): Trigger {
  const { fields, scope, path } = node;
  const dependsOn = [...new Set(textsOf(fields.depends_on))].flatMap((name) => {
    const dependency = scope.nodes.get(name);
    if (!dependency) throw unknownNode("node", name, [...scope.nodes.keys()], [...path, "depends_on"]);
    return lastIds(dependency);
  });
  const rule = TRIGGER_RULES.find((known) => known === (fields.trigger_rule ?? "all_success"));
  if (!rule) {
    const reason = `${quoted(fields.trigger_rule)} is no rule. Use one of: ${TRIGGER_RULES.join(", ")}.`;
    throw new FieldError([...path, "trigger_rule"], reason);
  }
  return { dependsOn, rule, when: whenOf(node) };
}

/** `outer` are the triggers of the includes around the list. They hold for each node in it. */
export function graphOf(scope: Scope, outer: Trigger[]): DependentNode[] {
  const { source, budget } = scope.conversion;
  return [...scope.nodes.values()].flatMap((node) => {
    const { id, kind, fields, inner } = node;
    warnOfUnused(source.warn, `Node ${id}`, fields, `${COMMON_FIELDS} ${kind} ${OWN_FIELDS[kind]}`);
    const own = triggerOf(node);
    // A node that needs another of the block to succeed is already held back with it.
    const isCovered = own.dependsOn.length > 0 && own.rule !== "all_done";
    const triggers = isCovered ? [own] : [...outer, own];
    // Includes can multiply the edges of a small file.
    for (const { dependsOn } of triggers) budget.spend(dependsOn.join());
    if (kind === "include" && inner) return graphOf(inner, triggers);
    const texts = new Texts(node);
    const work = workOf(node, texts);
    const steps = work.flat();
    const title = textOf(fields.description);
    const main = steps.find((step) => step.id === id);
    if (main && title) main.name = literal(title);
    // An include that is called by name may hold a gate too.
    const mayEndRun = fields.include != null || steps.some(({ action }) => action === "approval" || action === "end");
    return [{ id, triggers, work, reads: texts.reads, mayEndRun }];
  });
}
