import { paragraphs } from "../../shared/markdown.ts";
import { type JsonObject, ownField } from "../../shared/values.ts";
import { objectOf } from "../loose.ts";
import { toTemplate } from "../text.ts";
import { type Positional, positionalsIn } from "./positional.ts";

const NAME = "[\\p{L}_][\\p{L}\\p{N}_-]{0,99}";
const PLACEHOLDER = new RegExp(
  [
    `\\$\\{\\{ *(?:github\\.event\\.)?inputs\\.(?<dispatched>${NAME}) *\\}\\}`,
    `\\{\\{ *#(?<opens>if|unless) +(?<tested>${NAME} *\\}\\})?`,
    "\\{\\{ *(?<closes>else|/if|/unless) *\\}\\}",
    `(?<!\\$)\\{\\{ *(?<double>${NAME})(?<rest>[.[][^{}\\s]{1,200}| *\\|[^{}]{1,200})? *\\}\\}`,
    `(?<![{$])\\{(?<single>${NAME})\\}`,
    "(?<!\\\\)\\$(?<argument>ARGUMENTS\\b|[1-9])",
  ].join("|"),
  "gu",
);

/** Tells whether a placeholder at an offset is to be filled. Of `$1` and the like, only some are. */
function filledIn(positionals: Positional[]): (placeholder: string, offset: number) => boolean {
  const inProse = positionals.filter(({ isInCode }) => !isInCode);
  const offsets = new Set(inProse.map(({ offset }) => offset));
  return (placeholder, offset) => !/^\$\d$/.test(placeholder) || offsets.has(offset);
}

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
    const positionals = positionalsIn(text);
    const isFilled = filledIn(positionals);
    const replace = (match: RegExpExecArray): string | undefined =>
      tags.get(match.index) ?? (isFilled(match[0], match.index) ? this.variable(match, true) : undefined);
    return this.withArguments(toTemplate(text, PLACEHOLDER, replace), positionals);
  }

  /** For `context`, which takes plain names only. */
  plain(text: string): string {
    const positionals = positionalsIn(text);
    const isFilled = filledIn(positionals);
    const filled = text.replace(PLACEHOLDER, (whole, ...rest) => {
      const [offset, , groups] = rest.slice(-3);
      return (isFilled(whole, offset) && this.variable({ groups }, false)) || whole;
    });
    return this.withArguments(filled, positionals);
  }

  hasConditional(text: string): boolean {
    return this.conditionalTags(text).size > 0;
  }

  /** Code keeps its `$1`, so the model is given the value beside it. */
  private withArguments(converted: string, positionals: Positional[]): string {
    const inCode = positionals.filter(({ isInCode }) => isInCode);
    const positions = [...new Set(inCode.map(({ position }) => position))];
    const notes = positions
      .filter((position) => Object.hasOwn(this.inputs, `argument_${position}`))
      .map(
        (position) => `Where $${position} in this code stands for the user's argument, it is: {{argument_${position}}}`,
      );
    return notes.length > 0 ? paragraphs(converted, notes.join("\n")) : converted;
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
