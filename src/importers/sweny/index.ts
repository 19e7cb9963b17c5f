import { LIMITS } from "../../shared/limits.ts";
import { isObject, type Json, type JsonObject } from "../../shared/values.ts";
import { END } from "../../workflow/outline.ts";
import type { Format, Source } from "../format.ts";
import { IdPool } from "../id-pool.ts";
import { inputsFrom, unlessEmpty } from "../inputs.ts";
import {
  compact,
  listed,
  listOf,
  objectOf,
  textOf,
  textsOf,
  versionFrom,
  warnOfUnused,
  wholeNumberOf,
} from "../loose.ts";
import { lowerNode, unknownNode } from "../lowering/routes.ts";
import { type Edge, isPlain, Planner, type Stop } from "../lowering/stops.ts";
import { nameFromFile, VariablePool } from "../names.ts";
import { sizeGuard } from "../reading/decode.ts";
import { fields, withKnownCase } from "../reading/letter-case.ts";
import { FieldError } from "../source-error.ts";
import { edgeCondition } from "./conditions.ts";
import { NODE_FIELDS, type NodeSteps, nodeSteps, type Scope } from "./node.ts";
import { sourceTexts } from "./prompt.ts";

const WORKFLOW_FIELDS = "id name description version tags entry nodes edges inputs rules context skills";
const EDGE_FIELDS = "from to when max_iterations";
const RULE = {
  ...fields("output_required any_tool_called all_tools_called no_tool_called"),
  output_matches: fields("path equals in matches"),
  on_fail: ["fail", "skip"],
};
const SPELLING = {
  ...fields(WORKFLOW_FIELDS),
  edges: fields(EDGE_FIELDS),
  skills: { "*": fields("instruction mcp") },
  nodes: {
    "*": {
      ...fields(NODE_FIELDS),
      instruction: fields("inline file url"),
      tools: fields("allow deny"),
      requires: RULE,
      verify: RULE,
      eval: { ...fields("rubric pass_when"), rule: RULE },
      retry: fields("max instruction"),
    },
  },
};
const MOST_NODE_VISITS = 200;
const DRY_RUN = { if: "default(dryRun, false) == true", goto_step: END };

function nodeNamed(given: Json | undefined, nodes: JsonObject, path: (string | number)[]): string {
  const name = textOf(given) ?? "";
  if (Object.hasOwn(nodes, name)) return name;
  throw unknownNode("node", given, Object.keys(nodes), path);
}

function edgesOf(data: JsonObject, nodes: JsonObject, { warn }: Source): Edge[] {
  const edges = listOf(data.edges).map(objectOf);
  if (edges.length > 2 * LIMITS.steps) throw new FieldError(["edges"], "There are too many edges. Split the workflow.");
  return edges.map((edge, index) => {
    warnOfUnused(warn, `Edge ${index + 1}`, edge, EDGE_FIELDS);
    const cap = wholeNumberOf(edge.max_iterations, 1);
    if (edge.max_iterations != null && cap === undefined) {
      throw new FieldError(["edges", index, "max_iterations"], "Give a whole number, 1 or more.");
    }
    const end = (field: string): string => nodeNamed(edge[field], nodes, ["edges", index, field]);
    return { from: end("from"), to: end("to"), when: textOf(edge.when), cap };
  });
}

function scopeFor(source: Source, skills: JsonObject, inputs: JsonObject): Scope {
  const variables = new VariablePool([...Object.keys(inputs), "dryRun"]);
  const byNode = new Map<string, string>();
  const variableOf = (node: string): string => {
    const name = byNode.get(node) ?? variables.take(node);
    byNode.set(node, name);
    return name;
  };
  return { source, skills, stepIds: new IdPool(), variables, variableOf };
}

/** Gives each stop its steps, joined by `next` or by a branch. */
function stepsOf(stops: Stop[], nodes: JsonObject, scope: Scope): JsonObject[][] {
  const counted = sizeGuard();
  const built = new Map(stops.map((stop) => [stop, counted(nodeSteps(stop.node, objectOf(nodes[stop.node]), scope))]));
  const entrance = (stop: Stop | undefined): string => {
    const steps: NodeSteps | undefined = stop && built.get(stop);
    return steps ? String((steps.guard ?? steps.body[0]).id) : END;
  };
  return Array.from(built, ([{ node, choices, otherwise }, { guard, body }]) => {
    const output = objectOf(objectOf(nodes[node]).output);
    const arms = choices.map(({ edge: { when, cap }, stop }) => {
      const condition = when === undefined || edgeCondition(when, node, scope.variableOf(node), output);
      return { if: condition, goto_step: entrance(stop), ...(cap && { max_times: cap }) };
    });
    const conditions = choices.some(({ edge }) => edge.when) ? [DRY_RUN, ...arms] : arms;
    const exits = { arms: conditions, otherwise: entrance(otherwise) };
    return lowerNode({ name: node, guard, work: [body], exits }, scope.stepIds);
  });
}

function warnOfReadings(nodes: JsonObject, stops: Stop[], planner: Planner, { warn }: Source): void {
  const reached = new Set(stops.map(({ node }) => node));
  const unreached = Object.keys(nodes).filter((node) => !reached.has(node));
  if (unreached.length > 0) warn(`No edge leads to these nodes, so they were left out: ${listed(unreached)}.`);
  for (const node of reached) {
    const targets = new Set(planner.edgesFrom(node).flatMap((edge) => (isPlain(edge) ? edge.to : [])));
    if (targets.size < 2) continue;
    warn(
      `Node ${node} has several edges without "when". SWEny follows only the first; here all of them run, one after another, before the node where they join: ${listed(targets)}.`,
    );
  }
}

function convert(source: Source): JsonObject {
  const data = withKnownCase(source.data ?? {}, SPELLING);
  const [nodes, skills] = [objectOf(data.nodes), objectOf(data.skills)];
  const names = Object.keys(nodes);
  warnOfUnused(source.warn, "The workflow", data, WORKFLOW_FIELDS);
  if (data.entry == null) source.warn(`There is no entry, so the run starts at the first node, ${names[0]}.`);
  const servers = Object.keys(skills).filter((id) => objectOf(skills[id]).mcp);
  if (servers.length > 0) source.warn(`Add the MCP servers of these skills to your client: ${listed(servers)}.`);

  const planner = new Planner(edgesOf(data, nodes, source));
  const [start, ...others] = planner.plan(nodeNamed(data.entry ?? names[0], nodes, ["entry"]));
  const positions = new Map(names.map((name, index) => [name, index]));
  others.sort((first, second) => (positions.get(first.node) ?? 0) - (positions.get(second.node) ?? 0));
  const stops = start ? [start, ...others] : [];
  warnOfReadings(nodes, stops, planner, source);

  const inputs = inputsFrom(data.inputs, source.warn);
  const groups = stepsOf(stops, nodes, scopeFor(source, skills, inputs));
  const usedSkills = new Set(Object.values(nodes).flatMap((node) => textsOf(objectOf(node).skills)));
  return compact({
    name: textOf(data.name) ?? textOf(data.id) ?? nameFromFile(source) ?? "SWEny workflow",
    description: textOf(data.description),
    version: versionFrom(data.version, source.warn),
    tags: textsOf(data.tags),
    inputs: unlessEmpty(inputs),
    required_tools: [...usedSkills].filter((id) => !Object.hasOwn(skills, id) || objectOf(skills[id]).mcp),
    rules: sourceTexts(data.rules, source),
    context: sourceTexts(data.context, source),
    max_steps: MOST_NODE_VISITS * Math.max(...groups.map((group) => group.length)),
    steps: groups.flat(),
  });
}

export const sweny: Format = {
  name: "SWEny",
  recognizes({ data = {} }) {
    const { nodes, steps } = withKnownCase(data, fields("nodes steps"));
    return isObject(nodes) && steps === undefined;
  },
  convert,
};
