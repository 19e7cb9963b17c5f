import { type JsonObject, ownField } from "../../shared/values.ts";
import { objectOf } from "../loose.ts";
import { toTemplate } from "../text.ts";

const NAME = "[\\p{L}_][\\p{L}\\p{N}_-]{0,99}";
const PLACEHOLDER = new RegExp(
  [
    `\\$\\{\\{ *(?:github\\.event\\.)?inputs\\.(?<dispatched>${NAME}) *\\}\\}`,
    `\\{\\{ *#(?<opens>if|unless) +(?<tested>${NAME} *\\}\\})?`,
    "\\{\\{ *(?<closes>else|/if|/unless) *\\}\\}",
    `(?<!\\$)\\{\\{ *(?<double>${NAME})(?<rest>[.[][^{}\\s]{1,200}| *\\|[^{}]{1,200})? *\\}\\}`,
    `(?<![{$])\\{(?<single>${NAME})\\}`,
    "\\$(?<argument>ARGUMENTS\\b|[1-9](?![\\d,]|\\.\\d))",
  ].join("|"),
  "gu",
);

/** Turns each kind's own placeholders into Stepwise's. Only declared names count: all else is the author's text. */
export class Placeholders {
  /** Names in double braces that are no input. */
  readonly unknown = new Set<string>();

  constructor(
    private readonly inputs: JsonObject,
    private readonly results: Set<string>,
  ) {}

  /** For a step. */
  template(text: string): string {
    const tags = this.conditionalTags(text);
    return toTemplate(text, PLACEHOLDER, (match) => tags.get(match.index) ?? this.variable(match, true));
  }

  /** For `context`, which takes plain names only. */
  plain(text: string): string {
    return text.replace(PLACEHOLDER, (whole, ...rest) => this.variable({ groups: rest.at(-1) }, false) ?? whole);
  }

  hasConditional(text: string): boolean {
    return this.conditionalTags(text).size > 0;
  }

  private variable({ groups = {} }: Pick<RegExpExecArray, "groups">, takesFilters: boolean): string | undefined {
    const { dispatched, double, single, argument, rest = "" } = groups;
    const name = dispatched ?? double ?? single ?? (argument === "ARGUMENTS" ? "arguments" : `argument_${argument}`);
    const input = ownField(this.inputs, name);
    if (input === undefined && !(double && this.results.has(double))) {
      if (double) this.unknown.add(double);
      return undefined;
    }
    const { required, default: preset } = objectOf(input);
    // An SOP's `{name}` stays in sight when it is unset, since the model is to work it out.
    const mayBeBlank = takesFilters && !single && !rest && required === false && preset === undefined;
    return `{{${name}${mayBeBlank ? ' | default: ""' : rest}}}`;
  }

  /** The Liquid tags for the `{{#if name}}` blocks that test an input and close within the text, by offset. */
  private conditionalTags(text: string): Map<number, string> {
    const tags = new Map<number, string>();
    const open: { keyword: string; name: string; start: number; otherwise?: number }[] = [];
    for (const { groups: { opens, tested = "", closes } = {}, index } of text.matchAll(PLACEHOLDER)) {
      const block = open.at(-1);
      if (opens) open.push({ keyword: opens, name: tested.slice(0, -2).trim(), start: index });
      else if (block && closes === "else") block.otherwise = index;
      else if (block && closes && open.pop() && Object.hasOwn(this.inputs, block.name)) {
        const { keyword, name } = block;
        tags.set(block.start, `{% ${keyword} ${name} and ${name} != "" and ${name} != 0 %}`);
        if (block.otherwise !== undefined) tags.set(block.otherwise, "{% else %}");
        tags.set(index, `{% end${keyword} %}`);
      }
    }
    return tags;
  }
}
