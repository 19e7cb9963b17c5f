// A node's `when`: comparisons joined by `&&` and `||`, without brackets.

import { isObject, ownField, quoted, toText } from "../../shared/values.ts";
import { objectOf } from "../loose.ts";
import { unknownNode } from "../lowering/routes.ts";
import type { Trigger } from "../lowering/stages.ts";
import { memberOf } from "../names.ts";
import { FieldError } from "../source-error.ts";
import { type Node, outputOf, producerNamed, type Scope } from "./scope.ts";

const SUBJECT = String.raw`\$([A-Za-z_][\w-]*)\.([A-Za-z_][\w-]*)(?:\.([A-Za-z_]\w*))?`;
const WHOLE_SUBJECT = new RegExp(`^${SUBJECT}$`);
const COMPARISON = String.raw`\s*${SUBJECT}\s*([=!<>]=|[<>])\s*(?:'([^']*)'|(-?\d+(?:\.\d+)?|true|false))\s*(&&|\|\||$)`;
const NUMBER = String.raw`^-?\d+(\.\d+)?$`;

interface Subject {
  expression: string;
  /** Whether a missing value counts as empty text. Otherwise no comparison with it holds. */
  mayBeEmpty: boolean;
}

class When {
  readonly reads: string[] = [];

  constructor(private readonly node: Node) {}

  fault(reason: string): FieldError {
    return new FieldError([...this.node.path, "when"], reason);
  }

  subject([name = "", first = "", second]: (string | undefined)[], scope: Scope): Subject {
    if (name === "INPUTS") return this.input(first, scope);
    const producer = producerNamed(name, scope);
    if (!producer) throw unknownNode("node", name, [...scope.nodes.keys()], [...this.node.path, "when"]);
    this.reads.push(producer.id);
    // `$check.passed` is short for `$check.output.passed`.
    const field = first === "output" ? second : first;
    if (field === undefined) return { expression: outputOf(producer), mayBeEmpty: true };
    const isDeclared = ownField(objectOf(objectOf(producer.fields.output_format).properties), field) !== undefined;
    const value = memberOf(outputOf(producer), [field]);
    if (!isDeclared) return { expression: value, mayBeEmpty: false };
    return { expression: `(exists(${producer.variable}) ? default(${value}, "") : null)`, mayBeEmpty: false };
  }

  private input(name: string, scope: Scope): Subject {
    const binding = scope.bindings.get(name);
    const { inputs } = scope.conversion;
    if (!binding) {
      const variable = inputs.variableOf(name);
      if (variable) return { expression: variable, mayBeEmpty: true };
      if (inputs.names.length > 0) throw unknownNode("input", name, inputs.names, [...this.node.path, "when"]);
      return { expression: inputs.imply(name, { required: true }), mayBeEmpty: true };
    }
    const text = toText(binding.value);
    const reference = WHOLE_SUBJECT.exec(text);
    if (reference) return this.subject(reference.slice(1), binding.scope);
    if (isObject(binding.value) || !/\$[A-Za-z_]/.test(text))
      return { expression: JSON.stringify(text), mayBeEmpty: true };
    throw this.fault(`$INPUTS.${name} is compared here, so give it a plain value or one whole reference.`);
  }
}

function comparison({ expression, mayBeEmpty }: Subject, operator: string, wanted: string): string {
  // Archon compares text, and `trim` makes text of any value.
  const text = `trim(default(${expression}, ""))`;
  if (/[<>]/.test(operator)) {
    const isNumber = new RegExp(NUMBER).test(wanted);
    return isNumber ? `matches(${text}, ${JSON.stringify(NUMBER)}) and ${text} ${operator} ${wanted}` : "false";
  }
  const compared = `${text} ${operator} ${JSON.stringify(wanted)}`;
  const holdsForEmpty = (operator === "==") === (wanted === "");
  return holdsForEmpty && !mayBeEmpty ? `default(${expression}, null) != null and ${compared}` : compared;
}

export function whenOf(node: Node): Trigger["when"] {
  if (node.fields.when == null) return undefined;
  const when = new When(node);
  const text = toText(node.fields.when).trim();
  const pattern = new RegExp(COMPARISON, "y");
  const parts: string[] = [];
  for (let joiner = "&&"; joiner !== ""; ) {
    const match = pattern.exec(text);
    if (!match) throw when.fault(`${quoted(text)} is no condition. Write one like "$check.output.verdict == 'pass'".`);
    const [operator = "", inQuotes, bare = "", following = ""] = match.slice(4);
    const subject = when.subject(match.slice(1, 4), node.scope);
    parts.push(comparison(subject, operator, inQuotes ?? bare), following);
    joiner = following;
  }
  return { condition: node.scope.conversion.budget.spend(parts.join(" ").trim()), reads: when.reads };
}
