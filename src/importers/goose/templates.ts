// A recipe's Jinja text as a template.

import { ownField, shorten } from "../../shared/values.ts";
import type { Source } from "../format.ts";
import { orEmpty } from "../lowering/fields.ts";
import type { Inputs } from "../lowering/inputs.ts";
import { asTest, type Dialect, jinjaTerm, pathTerm, type Term } from "../lowering/jinja.ts";
import type { Precomputed } from "../lowering/precomputed.ts";
import { literal, toTemplate } from "../text.ts";

const RAW = String.raw`\{%-?\s*raw\s*-?%\}(?<raw>.*?)(?:\{%-?\s*endraw\s*-?%\}|$)`;
const COMMENT = String.raw`\{#(?:[^#{]|#(?!\})|\{(?!#))*#\}`;
const VALUE = String.raw`\{\{-?(?<value>[^{}]{1,1000}?)-?\}\}`;
const QUOTED_VALUE = String.raw`\{\{\s{0,9}(?<quoted>"[^"\n]{0,200}"|'[^'\n]{0,200}')\s{0,9}\}\}`;
const TAG = String.raw`\{%(?<before>-?)\s{0,9}(?<tag>\w{1,20}\b)(?<code>[^{}]{0,1000}?)(?<after>-?)%\}`;
const MARKUP = new RegExp([RAW, COMMENT, QUOTED_VALUE, VALUE, TAG].join("|"), "gs");
const FUNCTIONS: Record<string, string> = { upper: "upper", lower: "lower", trim: "trim" };
/** These only keep a value from breaking the YAML that Goose pastes it into. */
const NEEDLESS_FILTERS = ["indent", "safe"];

export class Templates implements Dialect {
  /** Goose hands every parameter to its templates as text, so "false" is true. */
  readonly falseTexts = [""];
  private isUnknown = false;

  constructor(
    private readonly inputs: Inputs,
    /** The path of each file parameter's content. */
    private readonly contents: Map<string, string>,
    private readonly precomputed: Precomputed,
    private readonly source: Source,
  ) {}

  name([name = "", ...rest]: string[]): Term {
    const variable = this.contents.get(name) ?? this.inputs.variableOf(name);
    if (variable && rest.length === 0) return pathTerm(variable);
    if (name === "recipe_dir") {
      return pathTerm(
        this.inputs.imply(name, { type: "string", description: "The recipe's own folder", default: "." }),
      );
    }
    this.isUnknown = true;
    return { expression: "null" };
  }

  filter(name: string, subject: Term, [given, forEmpty]: Term[]): Term | undefined {
    if (NEEDLESS_FILTERS.includes(name)) return subject;
    const call = ownField(FUNCTIONS, name);
    if (call) return { expression: `${call}(${subject.expression})` };
    if (name !== "default" || !given) return undefined;
    if (!forEmpty) return { expression: `default(${subject.expression}, ${given.expression})` };
    return { expression: `(${asTest(subject, this)} ? ${subject.expression} : ${given.expression})` };
  }

  /** `where` names the field, for warnings. */
  convert(text: string, where: string): string {
    const tags = Array.from(text.matchAll(MARKUP)).flatMap(({ groups }) => (groups?.tag ? [groups] : []));
    // Half of a block must not be run, so one tag that does not carry over leaves all of them to the model.
    const runsTags = this.areReadable(tags);
    const converted = toTemplate(text, MARKUP, ({ 0: markup, groups = {} }) => {
      const { raw, quoted, value, tag } = groups;
      if (raw !== undefined || quoted !== undefined) return literal(raw ?? quoted?.slice(1, -1) ?? "");
      if (tag !== undefined) return runsTags ? this.tag(groups) : undefined;
      return value === undefined ? "" : this.placeholder(value, markup, where);
    });
    if (!runsTags)
      this.source.warn(`${where}: its {% %} tags stay as written. Only if, elif and else on parameters are run.`);
    return converted;
  }

  private term(code: string): Term | undefined {
    this.isUnknown = false;
    const term = jinjaTerm(code, this);
    return this.isUnknown ? undefined : term;
  }

  private areReadable(tags: Record<string, string>[]): boolean {
    let depth = 0;
    for (const { tag = "", code = "" } of tags) {
      if (tag === "if") depth++;
      const isKnown = /^(if|elif)$/.test(tag) ? this.term(code) !== undefined : /^(else|endif)$/.test(tag);
      if (!isKnown || depth === 0) return false;
      if (tag === "endif") depth--;
    }
    return depth === 0;
  }

  private tag({ before, tag, code = "", after }: Record<string, string>): string {
    const term = tag === "if" || tag === "elif" ? this.term(code) : undefined;
    const test = term && this.precomputed.variableFor(asTest(term, this));
    const words = test ? `${tag === "if" ? "if" : "elsif"} ${test}` : tag;
    return `{%${before} ${words} ${after}%}`;
  }

  private placeholder(code: string, markup: string, where: string): string | undefined {
    const term = this.term(code);
    if (term)
      return term.path ? this.inputs.placeholder(term.path) : orEmpty(this.precomputed.variableFor(term.expression));
    this.source.warn(
      `${where}: ${shorten(markup, 80)} stays as written. It names no parameter, or has a filter that does not carry over.`,
    );
    return undefined;
  }
}
