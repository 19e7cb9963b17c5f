// Reads lists of nodes and names them all first, since a node may refer to one that stands after it.

import type { Segment } from "../../language/paths.ts";
import { LIMITS } from "../../shared/limits.ts";
import { asBoolean, type Json, type JsonObject, quoted } from "../../shared/values.ts";
import { listed, listOf, objectOf, textOf, textsOf, warnOfUnused } from "../loose.ts";
import { fields, type Spelling, withKnownCase } from "../reading/letter-case.ts";
import { FieldError } from "../source-error.ts";
import { APPROVAL_FIELDS } from "./approvals.ts";
import { FAN_OUT_FIELDS } from "./calls.ts";
import { workflowNamed } from "./files.ts";
import { decisionOf, LOOP_FIELDS } from "./loops.ts";
import { agentOf, MODEL_FIELDS } from "./prompts.ts";
import { type Binding, type Conversion, NODE_KINDS, type Node, type Scope } from "./scope.ts";

export const WORKFLOW_FIELDS = "name description tags nodes inputs returns model interactive";
export const TRIGGER_RULES = ["all_success", "one_success", "none_failed_min_one_success", "all_done"] as const;

const NODE_SPELLING: Record<string, Spelling> = {
  ...fields([...NODE_KINDS]),
  ...fields(`id description depends_on when with input timeout deps mcp ${MODEL_FIELDS}`),
  trigger_rule: TRIGGER_RULES,
  context: ["fresh", "shared"],
  runtime: ["bun", "uv"],
  retry: fields("max_attempts delay_ms on_error"),
  loop: fields(LOOP_FIELDS),
  loop_group: fields(LOOP_FIELDS),
  approval: { ...fields(APPROVAL_FIELDS), on_reject: fields("prompt max_attempts"), decisions: fields("id") },
  fan_out: fields(FAN_OUT_FIELDS),
};

/** Where a list of nodes stands. */
interface Place extends Pick<Scope, "conversion" | "bindings" | "agent" | "outer" | "previous" | "decision"> {
  /** What the ids of its steps begin with. */
  prefix: string;
  pathOf(index: number): Segment[];
  /** The includes and loops around it. */
  within: string[];
}

export function workflowFields(data: JsonObject): JsonObject {
  return withKnownCase(data, fields(WORKFLOW_FIELDS));
}

function kindOf(given: JsonObject, path: Segment[]): Node["kind"] {
  const [kind, other] = NODE_KINDS.filter((each) => given[each] != null);
  if (kind && !other) return kind;
  const fault = kind ? `It has both ${kind} and ${other}.` : "It has nothing to do.";
  throw new FieldError(path, `${fault} Give a node exactly one of: ${NODE_KINDS.join(", ")}.`);
}

function bindingsOf(node: Node, included: JsonObject): Map<string, Binding> {
  const given = objectOf(node.fields.with);
  const presets = Object.entries(objectOf(included.inputs)).map(([name, input]): [string, Json] => {
    const { required, default: preset } = objectOf(input);
    const isMissing = asBoolean(required) && preset === undefined && !Object.hasOwn(given, name);
    if (isMissing) throw new FieldError([...node.path, "with"], `Missing. The included workflow needs ${name}.`);
    return [name, preset ?? ""];
  });
  return new Map([...presets, ...Object.entries(given)].map(([name, value]) => [name, { value, scope: node.scope }]));
}

function declareIncluded(node: Node, place: Place): Scope | undefined {
  const { source } = place.conversion;
  const name = textOf(node.fields.include) ?? "";
  if (place.within.includes(name)) {
    throw new FieldError(
      node.path,
      `The workflow ${name} includes itself, by way of ${listed(place.within)}. Remove one include.`,
    );
  }
  const data = workflowNamed(name, source);
  if (!data) return undefined;
  const included = workflowFields(data);
  warnOfUnused(source.warn, `The included workflow ${name}`, included, WORKFLOW_FIELDS);
  return declareNodes(included, {
    ...place,
    outer: undefined,
    bindings: bindingsOf(node, included),
    agent: textOf(included.model) ?? place.agent,
    prefix: `${node.id}__`,
    pathOf: () => node.path,
    within: [...place.within, name],
  });
}

function declareBody(node: Node, place: Place): Scope {
  return declareNodes(objectOf(node.fields.loop_group), {
    ...place,
    outer: node.scope,
    agent: agentOf(node),
    previous: new Map(),
    decision: decisionOf(node),
    pathOf: (index) => [...node.path, "loop_group", "nodes", index],
    within: [...place.within, `loop ${node.id}`],
  });
}

function declareNodes(holder: JsonObject, place: Place): Scope {
  const { conversion, bindings, agent, outer, previous, decision } = place;
  const scope: Scope = { conversion, bindings, agent, outer, previous, decision, nodes: new Map(), sinks: [] };
  const list = listOf(holder.nodes);
  if (list.length === 0) throw new FieldError(place.pathOf(0), "Missing. List at least one node.");
  if (place.within.length > LIMITS.nesting) {
    throw new FieldError(place.pathOf(0), "Includes and loops are nested too deeply. Call a workflow in place of one.");
  }
  for (const [index, given] of list.entries()) {
    const path = place.pathOf(index);
    const own = withKnownCase(objectOf(given), NODE_SPELLING);
    const name = textOf(own.id);
    if (name === undefined) throw new FieldError([...path, "id"], "Missing. Give every node an id.");
    if (scope.nodes.has(name))
      throw new FieldError([...path, "id"], `Two nodes are called ${quoted(name)}. Rename one.`);
    const id = conversion.ids.take(place.prefix + name);
    const node: Node = {
      id,
      kind: kindOf(own, path),
      fields: own,
      path,
      scope,
      variable: conversion.variables.take(id),
    };
    scope.nodes.set(name, node);
    if (node.kind === "loop_group") node.inner = declareBody(node, place);
    if (node.kind === "include") node.inner = declareIncluded(node, place);
    // A block that is not at hand may hold a gate, so it is called and never left out.
    if (node.kind === "include" && !node.inner) node.kind = "workflow";
  }
  const awaited = new Set([...scope.nodes.values()].flatMap((node) => textsOf(node.fields.depends_on)));
  scope.sinks = [...scope.nodes].flatMap(([name, node]) => (awaited.has(name) ? [] : [node]));
  scope.result = scope.nodes.get(textOf(holder.returns) ?? "") ?? scope.sinks[0];
  return scope;
}

export function declareWorkflow(workflow: JsonObject, conversion: Conversion): Scope {
  const pathOf = (index: number): Segment[] => ["nodes", index];
  const place = { conversion, bindings: new Map(), agent: textOf(workflow.model), prefix: "", pathOf, within: [] };
  return declareNodes(workflow, place);
}
