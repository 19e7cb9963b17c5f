// A prompt file as one self-contained template: partials pulled in, arguments bound.
import { StepwiseError } from "../../shared/errors.ts";
import { LIMITS } from "../../shared/limits.ts";
import { bullets, paragraphs } from "../../shared/markdown.ts";
import { type Json, toText } from "../../shared/values.ts";
import type { Source } from "../format.ts";
import { splitMarkdown } from "../reading/syntax.ts";
import { RecordReader } from "../record-reader.ts";
import type { TextBudget } from "../text-budget.ts";
import type { Conversion } from "./conversion.ts";
import { declarationsOf } from "./inputs.ts";
import type { Argument } from "./machine.ts";
import { guarded, typed } from "./verbs.ts";

/** Partials whose names start with `_partials/` lie beside the prompts folder. */
const FOLDERS = ["../prompts", "prompts", "../../prompts", ".swissarmyhammer/prompts", "../_partials", ".."];
const EXTENSIONS = [".md", ".md.liquid", ".liquid.md", ".liquid", ".markdown", ".markdown.liquid"];
const MOST_PARTIALS = 500;
const TAG = /\{%-?\s*(raw|endraw|partial|render|include)\b([^%]*)%\}/g;
const PARAMETER = /(?<![\w-])([\w-]+)\s*:\s*("[^"]*"|'[^']*'|[^\s,]+)/g;

function readPrompt(name: string, { files }: Source): ReturnType<typeof splitMarkdown> | undefined {
  const names = [...(/\.(md|liquid|markdown)$/.test(name) ? [name] : []), ...EXTENSIONS.map((ending) => name + ending)];
  for (const folder of FOLDERS.filter((each) => each !== ".." || name.startsWith("_partials/"))) {
    for (const file of names) {
      const text = files.read(`${folder}/${file}`);
      if (text === undefined) continue;
      try {
        return splitMarkdown(text);
      } catch (error) {
        if (!(error instanceof StepwiseError)) throw error;
        throw new StepwiseError(`The prompt file ${file} cannot be read. ${error.message}`);
      }
    }
  }
  return undefined;
}

/** Applies `change` to the parts of a template that are not inside `{% raw %}`. */
function outsideRaw(template: string, change: (part: string) => string): string {
  let isRaw = false;
  const parts = template.split(/(\{%-?\s*(?:end)?raw\s*-?%\})/).map((part, index) => {
    if (index % 2 === 1) isRaw = !part.includes("endraw");
    return isRaw || index % 2 === 1 ? part : change(part);
  });
  return parts.join("");
}

function assignment({ name, value }: Argument): string {
  const text = toText(value);
  const expression =
    typeof typed(value) === "boolean" || typeof value === "number" ? text : /^\{\{([^{}]*)\}\}$/.exec(text)?.[1];
  if (expression?.trim() === name) return "";
  return expression ? `{% assign ${name} = ${expression.trim()} %}` : `{% capture ${name} %}${text}{% endcapture %}`;
}

/** Writes arguments into a template. Where Liquid's tags or filters need one, it is assigned at the top. */
function bind(template: string, args: Argument[], budget: TextBudget): string {
  const changing = new Set(args.filter(({ guard }) => guard).map(({ name }) => name));
  for (const [, name = ""] of template.matchAll(/\{%-?\s*(?:assign|capture|for)\s+([\w-]+)/g)) changing.add(name);
  const fixed = new Map(args.filter(({ name }) => !changing.has(name)).map(({ name, value }) => [name, toText(value)]));
  const needed = new Set<string>();
  const body = outsideRaw(template, (part) =>
    part.replace(/\{\{([^{}]*)\}\}|\{%[^%]*%\}/g, (code, path?: string) => {
      const value = fixed.get(path?.trim() ?? "");
      if (value === undefined) for (const word of code.match(/[\w-]+/g) ?? []) needed.add(word);
      return budget.spend(value ?? code);
    }),
  );
  const assigned = args.filter(({ name }) => needed.has(name));
  return assigned.map((each) => guarded({ ...each, value: assignment(each) })).join("") + body;
}

function parametersOf(text: string): Argument[] {
  return Array.from(text.matchAll(PARAMETER), ([, name = "", written = ""]) => {
    const value: Json = /^["']/.test(written) ? written.slice(1, -1) : typed(written);
    return { name, value: value === written ? `{{ ${written} }}` : value };
  });
}

function withPartials(template: string, chain: string[], left: { partials: number }, conversion: Conversion): string {
  const { source, budget } = conversion;
  const expand = (tag: string, keyword: string, written: string): string => {
    if (keyword === "partial") return "";
    const [opening = "", name] = /^\s*["']([^"']+)["']/.exec(written) ?? [];
    if (name !== undefined && chain.includes(name)) {
      throw new StepwiseError(`Partials include one another: ${[...chain, name].join(" → ")}. Remove one.`);
    }
    if (--left.partials < 0 || chain.length > LIMITS.nesting) {
      throw new StepwiseError(`The prompt "${chain[0]}" pulls in too many partials. Use fewer of them.`);
    }
    const partial = name === undefined ? undefined : readPrompt(name, source);
    if (name === undefined || !partial) {
      source.warn(`The partial in ${tag} of the prompt "${chain[0]}" was not found, so its text is missing.`);
      return `(The part ${name ?? written.trim()} is missing here.)`;
    }
    const text = withPartials(partial.body.trim(), [...chain, name], left, conversion);
    return bind(text.trim(), parametersOf(written.slice(opening.length).replace(/-$/, "")), budget);
  };
  return outsideRaw(template, (part) => part.replace(TAG, expand));
}

export function promptText(name: string, args: Argument[], conversion: Conversion): string {
  const { source, inputs, budget } = conversion;
  const file = readPrompt(name, source);
  const listed = (some: Argument[]): string => bullets(some.map((each) => `${each.name}: ${toText(guarded(each))}`));
  if (!file) {
    source.warn(
      `The prompt "${name}" was not found in a prompts folder nearby. The model gets only its name and arguments.`,
    );
    return paragraphs(`Carry out the prompt "${name}".`, listed(args));
  }
  const given = new Set(args.filter(({ guard }) => !guard).map((each) => each.name));
  const declared = declarationsOf(new RecordReader(file.frontMatter)).filter(([each]) => !given.has(each));
  const defaults = declared.flatMap(([each, declaration]): Argument[] => {
    const value = declaration.get("default") ?? undefined;
    const isOptional = declaration.get("required") !== true;
    if (value === undefined) return isOptional ? [{ name: each, value: `{{ ${each} | default: nil }}` }] : [];
    const fallback = `{{ ${each} | default: ${JSON.stringify(value)}, allow_false: true }}`;
    return [{ name: each, value: inputs.has(each) ? fallback : value }];
  });
  const template = withPartials(file.body.trim(), [name], { partials: MOST_PARTIALS }, conversion);
  // SwissArmyHammer shows an unset optional argument as nothing.
  const text = bind(template, [...defaults, ...args], budget).replaceAll("| default: nil }}", '| default: "" }}');
  const words = new Set(template.match(/[\w-]+/g));
  return paragraphs(
    text.trim() || `Carry out the prompt "${name}".`,
    listed(args.filter((each) => !words.has(each.name))),
  );
}
