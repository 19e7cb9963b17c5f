// Archon's `$` references as placeholders.

import { isObject, type Json, toText } from "../../shared/values.ts";
import { textOf } from "../loose.ts";
import type { Read } from "../lowering/dependencies.ts";
import { orEmpty } from "../lowering/fields.ts";
import { unknownNode } from "../lowering/routes.ts";
import { memberOf } from "../names.ts";
import { literal, toTemplate } from "../text.ts";
import { RUN_VALUES } from "./run-values.ts";
import { type Binding, type Node, outputOf, producerNamed, type Scope } from "./scope.ts";

const NAME = String.raw`[A-Za-z_][\w-]{0,200}`;
const PASS_VALUES = ["LOOP_USER_INPUT", "LOOP_PREV_OUTPUT", "REJECTION_REASON"];
const VALUES = [...RUN_VALUES, ...PASS_VALUES];
const OUTPUT = String.raw`(?<previous>LOOP_PREV\.)?(?<node>${NAME})\.output(?:\.(?<field>[A-Za-z_]\w*))?`;
export const REFERENCE = new RegExp(
  String.raw`\$(?:INPUTS\.(?<input>${NAME})|${OUTPUT}|(?<value>${VALUES.join("|")})\b)`,
  "g",
);

const environmentNames = new WeakMap<object, Map<string, string>>();

/** The inputs in a map, by the names that they have in an environment. Many nodes ask, so it is worked out once. */
function byEnvironmentName(inputs: ReadonlyMap<string, unknown>): Map<string, string> {
  const known = environmentNames.get(inputs);
  if (known) return known;
  const names = new Map([...inputs.keys()].map((name) => [`INPUTS_${name.replaceAll("-", "_").toUpperCase()}`, name]));
  environmentNames.set(inputs, names);
  return names;
}

/** The variable that holds an output as it was after a loop's last pass. */
function previousOutput(node: Node): string | undefined {
  const { previous, conversion } = node.scope;
  if (!previous) return undefined;
  const path = outputOf(node);
  const variable = previous.get(path) ?? conversion.variables.take(`${node.variable}_before`);
  previous.set(path, variable);
  return variable;
}

/** Converts the texts of one node, and notes whose outputs they read. */
export class Texts {
  readonly reads: Read[] = [];
  /** The placeholders for `$LOOP_USER_INPUT` and the like, where the node itself has them. */
  readonly passValues = new Map<string, string>();
  /** A loop group's own texts come between its passes, and so see the nodes of its body. */
  private readonly scope: Scope;
  private readonly own: Map<string, Binding>;

  constructor(private readonly node: Node) {
    const { kind, fields, scope } = node;
    this.scope = node.inner ?? scope;
    const given = (kind === "command" || kind === "script") && isObject(fields.with) ? fields.with : {};
    this.own = new Map(Object.entries(given).map(([name, value]) => [name, { value, scope }]));
  }

  template(text: string): string {
    return this.convert(text, this.scope, this.own);
  }

  /** A shell reads the user's words from its environment, where the script's own quotes apply to them. */
  shellScript(script: string): string {
    const isFilledIn = (name: string | undefined): boolean => !name || /_(DIR|ID|BRANCH)$/.test(name);
    return toTemplate(script, REFERENCE, (match) =>
      isFilledIn(match.groups?.value) ? this.placeholder(match) : undefined,
    );
  }

  /** The environment of a script: what it mentions, or everything if its text is not at hand. */
  environment(script: string | undefined): Record<string, string> | undefined {
    const { scope } = this;
    const { budget, inputs } = scope.conversion;
    const words = script === undefined ? undefined : new Set(script.match(/\w+/g));
    const entries = VALUES.filter((name) => words?.has(name) ?? true).map((name) => [name, this.value(name, scope)]);
    for (const names of [inputs.declared, scope.bindings, this.own].map(byEnvironmentName)) {
      for (const word of words ?? names.keys()) {
        const name = names.get(word);
        if (name !== undefined) entries.push([budget.spend(word), budget.spend(this.input(name, scope, this.own))]);
      }
    }
    return entries.length > 0 ? Object.fromEntries(entries) : undefined;
  }

  /** What a match of `REFERENCE` becomes. */
  placeholder({ groups = {} }: RegExpMatchArray, scope = this.scope, own = this.own): string | undefined {
    const { input, node, field, previous, value } = groups;
    const { budget } = scope.conversion;
    if (value) return budget.spend(this.value(value, scope));
    if (input) return budget.spend(this.input(input, scope, own));
    const output = this.output(node ?? "", field, previous !== undefined, scope);
    return output && budget.spend(output);
  }

  private convert(text: string, scope: Scope, own = new Map<string, Binding>()): string {
    return scope.conversion.budget.spend(toTemplate(text, REFERENCE, (match) => this.placeholder(match, scope, own)));
  }

  private value(name: string, scope: Scope): string {
    if (RUN_VALUES.includes(name)) return scope.conversion.runValues.placeholder(name);
    const own = this.passValues.get(name);
    if (own !== undefined) return own;
    if (name === "LOOP_USER_INPUT" && scope.decision) return orEmpty(`${scope.decision}.comment`);
    const previous = name === "LOOP_PREV_OUTPUT" && scope.result && previousOutput(scope.result);
    return previous ? orEmpty(previous) : "";
  }

  private input(name: string, scope: Scope, own: Map<string, Binding>): string {
    const binding = own.get(name) ?? scope.bindings.get(name);
    if (binding) return this.bound(binding.value, binding.scope);
    const { inputs } = scope.conversion;
    const variable = inputs.variableOf(name);
    if (variable) return inputs.placeholder(variable);
    // A workflow that declares no inputs takes whatever its caller gives.
    if (inputs.names.length === 0) return `{{${inputs.imply(name, { required: true })}}}`;
    throw unknownNode("input", name, inputs.names, this.node.path);
  }

  private bound(value: Json, scope: Scope): string {
    if (typeof value === "string") return this.convert(value, scope);
    const from = isObject(value) ? textOf(value.from) : undefined;
    if (!isObject(value) || from === undefined) return literal(toText(value));
    const readsBefore = this.reads.length;
    const template = this.convert(from, scope);
    const producer = producerNamed(/^\$([\w-]+)/.exec(from)?.[1] ?? "", scope);
    if (!producer) return template;
    for (const read of this.reads.slice(readsBefore)) read.needsResult = value.if_skipped === undefined;
    const otherwise = literal(toText(value.if_skipped ?? ""));
    return `{% if ${producer.variable} == nil %}${otherwise}{% else %}${template}{% endif %}`;
  }

  private output(name: string, field: string | undefined, isPrevious: boolean, scope: Scope): string | undefined {
    const producer = producerNamed(name, scope);
    const path = producer && (isPrevious ? previousOutput(producer) : outputOf(producer));
    if (!producer || !path) {
      scope.conversion.source.warn(
        `Node ${this.node.id}: $${name}.output names no node there, so it stays as written.`,
      );
      return undefined;
    }
    if (!isPrevious) this.reads.push({ id: producer.id, needsResult: field !== undefined });
    if (field) return orEmpty(memberOf(path, [field]));
    // Archon drops the newline that ends a command's output.
    return orEmpty(path, producer.kind === "bash" || producer.kind === "script" ? " | rstrip" : "");
  }
}
