// What the nodes of an Archon workflow can refer to.

import type { Segment } from "../../language/paths.ts";
import type { Json, JsonObject } from "../../shared/values.ts";
import type { Source } from "../format.ts";
import type { Pools } from "../lowering/blocks.ts";
import type { Inputs } from "../lowering/inputs.ts";
import type { TextBudget } from "../text-budget.ts";
import type { RunValues } from "./run-values.ts";

export const NODE_KINDS = [
  "prompt",
  "command",
  "bash",
  "script",
  "loop",
  "loop_group",
  "approval",
  "cancel",
  "workflow",
  "include",
] as const;

/** What every part of one conversion shares. */
export interface Conversion extends Pools {
  source: Source;
  inputs: Inputs;
  runValues: RunValues;
  budget: TextBudget;
}

export interface Node {
  id: string;
  kind: (typeof NODE_KINDS)[number];
  fields: JsonObject;
  /** Where it is in the file. For an included node, this is the place of the `include`. */
  path: Segment[];
  scope: Scope;
  /** The variable that holds its result. */
  variable: string;
  /** The nodes of an `include` or a `loop_group`. */
  inner?: Scope;
}

/** What a `with` gives an input. Its references are those of `scope`. */
export interface Binding {
  value: Json;
  scope: Scope;
}

/** One list of nodes: a workflow's, an included one's, or the body of a loop. */
export interface Scope {
  conversion: Conversion;
  /** By their names in the file. */
  nodes: Map<string, Node>;
  /** The nodes that nothing in this list depends on. */
  sinks: Node[];
  /** The node whose output is that of the whole list. */
  result?: Node;
  /** The list around a loop's body. */
  outer?: Scope;
  bindings: Map<string, Binding>;
  /** The agent of nodes that name no model. */
  agent?: string;
  /** In a loop's body: the variables for the last pass's outputs, by the path of each output. */
  previous?: Map<string, string>;
  /** In an interactive loop's body: the variable of the person's decision. */
  decision?: string;
}

/** The node that a name stands for. An `include` stands for the node that gives its output. */
export function producerNamed(name: string, scope: Scope | undefined): Node | undefined {
  if (!scope) return undefined;
  const node = scope.nodes.get(name);
  return node ? producerOf(node) : producerNamed(name, scope.outer);
}

export function producerOf(node: Node): Node {
  return node.kind === "include" && node.inner?.result ? producerOf(node.inner.result) : node;
}

/** The path of what Archon calls a node's output. */
export function outputOf(given: Node): string {
  const { kind, fields, variable } = producerOf(given);
  if (kind === "bash" || kind === "script") return `${variable}.stdout`;
  if (kind === "workflow" && fields.fan_out == null) return `${variable}.result`;
  return kind === "loop" && fields.output_format == null ? `${variable}.output` : variable;
}
