// spec-kit's `{{ … }}` expressions.

import { type Json, ownField, quoted, toText } from "../../shared/values.ts";
import { objectOf } from "../loose.ts";
import type { Block } from "../lowering/blocks.ts";
import { decidable, orEmpty } from "../lowering/fields.ts";
import { asTest, type Dialect, jinjaTerm, pathTerm, type Term } from "../lowering/jinja.ts";
import { Precomputed } from "../lowering/precomputed.ts";
import { memberOf } from "../names.ts";
import { FieldError } from "../source-error.ts";
import { toTemplate } from "../text.ts";
import type { Scope, SourceStep } from "./scope.ts";

const BRACES = /\{\{((?:[^{}]|\{(?!\{)|\}(?!\})){1,2000})\}\}/g;
const NOTHING: Term = { expression: "null" };

export function workflowFolder({ inputs, source }: Scope): string {
  const preset = source.folderName ? `.specify/workflows/${source.folderName}` : ".";
  return inputs.imply("workflow_dir", { type: "string", description: "The workflow's own folder", default: preset });
}

/** The fields of a step's `output`. */
function outputFields({ type, variable, flags, fields }: SourceStep): Record<string, Term> {
  const inside = (field: string): Term => pathTerm(memberOf(variable, [field]));
  if (type === "shell" || type === "init") {
    const exitCode = flags
      ? { expression: `default(${variable}.exit_code, exists(${flags.error}) ? -1 : null)` }
      : inside("exit_code");
    return { exit_code: exitCode, stdout: inside("stdout"), stderr: inside("stderr"), data: inside("stdout") };
  }
  if (type === "command" || type === "prompt") {
    const whenDone = `(exists(${variable}) ? 0 : null)`;
    const exitCode = flags ? `(exists(${flags.error}) ? 1 : ${whenDone})` : whenDone;
    return {
      exit_code: { expression: exitCode },
      stdout: pathTerm(variable),
      stderr: flags ? pathTerm(flags.error) : { expression: '""' },
    };
  }
  if (type === "gate") return { choice: pathTerm(variable) };
  if (type === "fan-out") return { results: pathTerm(variable), item_count: inside("length") };
  if (type !== "fan-in") return {};
  return Object.fromEntries(["results", ...Object.keys(objectOf(fields.output))].map((name) => [name, inside(name)]));
}

/** The expression for a step's whole `output`. */
export function wholeOutput(step: SourceStep): string {
  const entries = Object.entries(outputFields(step)).filter(([name]) => name !== "data");
  return `{${entries.map(([name, { expression }]) => `${JSON.stringify(name)}: ${expression}`).join(", ")}}`;
}

function stepTerm(step: SourceStep, [part, field, ...rest]: string[]): Term | undefined {
  const { flags, variable } = step;
  if (part === "error") return flags ? pathTerm(flags.error) : NOTHING;
  if (part === "status") {
    const whenDone = `(exists(${variable}) ? "completed" : null)`;
    return { expression: flags ? `(exists(${flags.error}) ? "failed" : ${whenDone})` : whenDone };
  }
  if (part !== "output") return undefined;
  if (field === undefined) return { expression: wholeOutput(step) };
  const term = ownField(outputFields(step), field);
  return rest.length > 0 && term?.path ? pathTerm(memberOf(term.path, rest)) : term;
}

/** Converts the expressions of one step. */
export class Expressions implements Dialect {
  readonly falseTexts = ["", "false", "False", "0", "[]", "{}"];
  /** In a fan-in's `output`: the variable that `fan_in` stands for. */
  gathered?: string;
  private readonly precomputed: Precomputed;

  constructor(private readonly step: SourceStep) {
    this.precomputed = new Precomputed(step.id, step.scope);
  }

  /** The steps that must come first, for what has been converted so far. */
  get preparations(): Block[] {
    return this.precomputed.blocks;
  }

  variableFor(expression: string): string {
    return this.precomputed.variableFor(expression);
  }

  name(path: string[]): Term {
    const term = this.known(path);
    if (!term) this.step.scope.source.warn(`Step ${this.step.id}: nothing sets ${path.join(".")}, so it is empty.`);
    return term ?? NOTHING;
  }

  filter(name: string, subject: Term, [given]: Term[]): Term | undefined {
    const { expression } = subject;
    if (name === "from_json") return subject;
    if (name === "default")
      return { expression: `(trim(${expression}) == "" ? ${given?.expression ?? '""'} : ${expression})` };
    if (name === "contains" && given)
      return { expression: `contains(${expression}, ${given.expression})`, isTest: true };
    const argument = given?.expression ?? '", "';
    const isLiquid = (name === "join" || name === "map") && /^"[^{}"]*"$/.test(argument);
    if (!isLiquid) return undefined;
    // Only a template has these two, so a step of its own applies them.
    const list = this.variableFor(`default(${expression}, [])`);
    return pathTerm(this.precomputed.variableForTemplate(`{{ ${list} | ${name}: ${argument} }}`));
  }

  template(given: Json | undefined, field: string): string {
    const { inputs, budget } = this.step.scope;
    const text = toTemplate(toText(given ?? ""), BRACES, ([, code = ""]) => {
      const { path, expression } = this.term(code, field);
      if (expression === NOTHING.expression) return "";
      return budget.spend(path ? inputs.placeholder(path) : orEmpty(this.precomputed.variableFor(expression)));
    });
    return budget.spend(text);
  }

  /** A field's value. One that is a single expression keeps its type. */
  value(given: Json | undefined, field: string): Term {
    if (typeof given !== "string" || !given.includes("{{")) return { expression: JSON.stringify(given ?? null) };
    const [first] = given.trim().matchAll(BRACES);
    if (first?.[0] === given.trim()) return this.term(first[1] ?? "", field);
    return pathTerm(this.precomputed.variableForTemplate(this.template(given, field)));
  }

  condition(given: Json | undefined): string {
    const { id, path, scope } = this.step;
    if (given == null)
      throw new FieldError([...path, "condition"], "Missing. Give one such as \"{{ inputs.scope == 'full' }}\".");
    if (typeof given === "string" && !/\{\{|^\s*(true|false)\s*$/i.test(given)) {
      scope.source.warn(`Step ${id}: its condition has no {{ }}, so it is text that always holds, as in spec-kit.`);
    }
    return decidable(asTest(this.value(given, "condition"), this), `Step ${id}`);
  }

  private term(code: string, field: string): Term {
    const term = jinjaTerm(code, this);
    if (term) return term;
    const reason = `${quoted(code.trim())} cannot be read. Use paths, comparisons, and the filters default, join, contains, map and from_json.`;
    throw new FieldError([...this.step.path, field], reason);
  }

  private known([root, name = "", ...rest]: string[]): Term | undefined {
    const { scope } = this.step;
    const inside = name === "" ? [] : [name, ...rest];
    if (root === "item") return pathTerm(memberOf(scope.item, inside));
    if (root === "fan_in" && this.gathered) return pathTerm(memberOf(this.gathered, inside));
    if (root === "context" && name === "workflow_dir") return pathTerm(workflowFolder(scope));
    if (root === "context" && name === "run_id") {
      scope.source.warn("context.run_id became the required input run_id. Give each run one of its own.");
      return pathTerm(
        scope.inputs.imply("run_id", { type: "string", description: "A name for this run", required: true }),
      );
    }
    const input = root === "inputs" ? scope.inputs.variableOf(name) : undefined;
    if (input) return pathTerm(memberOf(input, rest));
    const step = root === "steps" ? scope.steps.get(name) : undefined;
    return step && stepTerm(step, rest);
  }
}
