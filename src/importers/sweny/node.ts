import { bullets, paragraphs } from "../../shared/markdown.ts";
import type { JsonObject } from "../../shared/values.ts";
import type { Source } from "../format.ts";
import type { IdPool } from "../id-pool.ts";
import { compact, listOf, objectOf, textOf, warnOfUnused, wholeNumberOf } from "../loose.ts";
import type { Block } from "../lowering/blocks.ts";
import { checkedOutput } from "../lowering/fields.ts";
import { memberOf, type VariablePool } from "../names.ts";
import { literal } from "../text.ts";
import { type Check, checksOf, forTheModel, type Resolve } from "./conditions.ts";
import { promptOf, toolsOf } from "./prompt.ts";

export const NODE_FIELDS =
  "name instruction skills output disallowed_tools tools fail_soft rules context requires eval verify retry";
const VERDICT = {
  type: "object",
  required: ["pass"],
  properties: { pass: { type: "boolean" }, reason: { type: "string" } },
};

export interface Scope {
  source: Source;
  skills: JsonObject;
  stepIds: IdPool;
  variables: VariablePool;
  /** The variable that holds a node's latest result. */
  variableOf(node: string): string;
}

/** A node's steps. A run enters at the first, and the first of `body` is the one that leads on. */
export interface NodeSteps {
  guard?: JsonObject;
  body: Block<JsonObject>;
}

function evaluatorChecks(evaluator: JsonObject, resolve: Resolve): Check[] {
  const rubric = textOf(evaluator.rubric);
  if (rubric === undefined) return checksOf(objectOf(evaluator.rule), resolve);
  return [{ prose: `The answer to this is "${textOf(evaluator.pass_when) ?? "yes"}": ${rubric}` }];
}

function workStep(name: string, id: string, node: JsonObject, scope: Scope): JsonObject {
  const { source } = scope;
  const { output, request } = checkedOutput(node.output, `Node ${name}`, source);
  return compact({
    id,
    action: "prompt",
    name: textOf(node.name) && literal(textOf(node.name) ?? ""),
    description: literal(paragraphs(promptOf(node, scope.skills, source), request) || name),
    output,
    tools: toolsOf(node, source),
    save_result_as: scope.variableOf(name),
    // SWEny routes onward from a node that failed.
    error_handling: "continue",
  });
}

/** Wraps a node's work in a loop that ends when its evaluators pass or its retries are used up. */
function checkedSteps(work: JsonObject, checks: Check[], retry: JsonObject, scope: Scope): NodeSteps["body"] {
  const judged = checks.filter(({ expression }) => !expression).map(({ prose }) => prose);
  const conditions = checks.flatMap(({ expression }) => expression ?? []);
  const advice = textOf(retry.instruction) ?? textOf(objectOf(retry.instruction).reflect) ?? "Find out why first.";
  const again = `{% if loop.index > 1 %}The last attempt failed its checks. ${literal(advice)}\n\n{% endif %}`;
  const required = `The result is checked for this:\n${bullets(checks.map(({ prose }) => prose))}`;
  const members: JsonObject[] = [
    { ...work, description: again + paragraphs(String(work.description), literal(required)) },
  ];
  if (judged.length > 0) {
    scope.source.warn(
      "Evaluators that need judgment or a record of tool calls are put to the model that did the work.",
    );
    const verdict = scope.variables.take(`${work.save_result_as}_verdict`);
    conditions.push(`default(${verdict}.pass, false) == true`);
    members.push({
      id: scope.stepIds.take(`${work.id}.judge`),
      action: "validate",
      description: literal(`Judge step ${work.id} strictly. It passes only if all of this holds:\n${bullets(judged)}`),
      output: VERDICT,
      save_result_as: verdict,
      error_handling: "continue",
    });
  }
  const loop = {
    id: scope.stepIds.take(`${work.id}.attempts`),
    action: "loop",
    steps: members.map(({ id }) => String(id)),
    until: conditions.join(" and "),
    max_iterations: 1 + (wholeNumberOf(retry.max, 0) ?? 0),
  };
  return [loop, ...members];
}

function guardStep(id: string, requires: JsonObject, scope: Scope): JsonObject | undefined {
  const resolve: Resolve = ([root = "", ...rest]) =>
    root === "input" && /^[a-z_]\w*$/i.test(rest[0] ?? "")
      ? memberOf(rest[0] ?? "", rest.slice(1))
      : memberOf(scope.variableOf(root), rest);
  const checks = checksOf(requires, resolve);
  if (checks.length === 0) return undefined;
  const prose = checks.map((check) => check.prose).join(", and ");
  const isExact = checks.every(({ expression }) => expression);
  return {
    id: scope.stepIds.take(`${id}.requires`),
    action: "assert",
    condition: isExact ? checks.map(({ expression }) => expression).join(" and ") : forTheModel(prose),
    message: literal(`${id} ${requires.on_fail === "skip" ? "was skipped" : "failed"}. It requires that ${prose}.`),
  };
}

export function nodeSteps(name: string, node: JsonObject, scope: Scope): NodeSteps {
  const { eval_policy: policy, ...fields } = node;
  warnOfUnused(scope.source.warn, `Node ${name}`, policy === "all_pass" ? fields : node, NODE_FIELDS);
  const id = scope.stepIds.take(name);
  const work = workStep(name, id, node, scope);
  const resolve: Resolve = (path) => memberOf(scope.variableOf(name), path);
  const evaluators = [...listOf(node.eval).map(objectOf), { rule: node.verify ?? null }];
  const checks = evaluators.flatMap((evaluator) => evaluatorChecks(evaluator, resolve));
  return {
    guard: guardStep(id, objectOf(node.requires), scope),
    body: checks.length > 0 ? checkedSteps(work, checks, objectOf(node.retry), scope) : [work],
  };
}
