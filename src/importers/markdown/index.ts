import { LIMITS } from "../../shared/limits.ts";
import { paragraphs } from "../../shared/markdown.ts";
import { type JsonObject, quoted, shorten } from "../../shared/values.ts";
import { END } from "../../workflow/outline.ts";
import type { Format, Source } from "../format.ts";
import { unlessEmpty } from "../inputs.ts";
import { compact, listed, objectOf, textOf, textsOf, versionFrom } from "../loose.ts";
import { nameFromFile } from "../names.ts";
import { joinLines, type Line, plainTitle, scanLines } from "../reading/markdown.ts";
import { FieldError, SourceError } from "../source-error.ts";
import { literal } from "../text.ts";
import { findSteps, type Span, titleOf } from "./find-steps.ts";
import { Imports } from "./imports.ts";
import { Jumps, MOST_RETURNS } from "./jumps.ts";
import { inputsOf } from "./parameters.ts";
import { Placeholders } from "./placeholders.ts";
import { settingsOf, withScript } from "./settings.ts";

/** How an exported skill names a step's result. */
const KEPT_RESULT = /^Keep the result as `([^`\n]{1,200})`\.$/m;
const EARLY_END = "Where the text says to stop or exit early, end the run with next_step_needed: false.";

/** Each step's text, and the passages around the steps, which apply to all of them. */
function divide(lines: Line[], spans: Span[]): { texts: string[]; passages: string[] } {
  const passages: string[] = [];
  const texts = new Map<Span, string>();
  let position = 0;
  for (const span of spans.toSorted((first, second) => first.start - second.start)) {
    const gap = lines.slice(position, span.start);
    // Between steps, a heading that opens a group of them belongs with the first of the group.
    const group = position === 0 ? -1 : gap.findLastIndex(({ heading }) => heading && heading.level < span.level);
    const start = group < 0 ? span.start : position + group;
    passages.push(joinLines(lines.slice(position, start)));
    texts.set(span, joinLines(lines.slice(start, span.end)));
    position = span.end;
  }
  passages.push(joinLines(lines.slice(position)));
  return { texts: spans.map((span) => texts.get(span) ?? ""), passages: passages.filter(Boolean) };
}

/** The document's own numbers, where they tell the steps apart. */
function idsOf(spans: Span[]): (string | number)[] {
  const labels = spans.map(({ label = "" }) => (/^\d+$/.test(label) ? Number(label) : label));
  const areDistinct = !labels.includes("") && new Set(labels).size === labels.length;
  return areDistinct ? labels : spans.map((_, index) => index + 1);
}

function stepsOf(
  lines: Line[],
  spans: Span[],
  texts: string[],
  placeholders: Placeholders,
  { warn }: Source,
): JsonObject[] {
  const ids = idsOf(spans);
  const jumps = new Jumps(spans, ids);
  const arms = spans.map((_, index) => jumps.armsAfter(index, lines));
  const jumping = ids.filter((_, index) => arms[index]?.length).map(String);
  if (jumping.length > 0) {
    warn(
      `The text of step ${listed(jumping)} names a step to go to, so the model is asked the way after it. A way back is taken at most ${MOST_RETURNS} times.`,
    );
  }
  return spans.flatMap((span, index): JsonObject[] => {
    const [id, text = "", conditions = []] = [ids[index], texts[index], arms[index]];
    const next = jumping.length > 0 ? (ids[index + 1] ?? END) : undefined;
    const route = conditions.length > 0 ? `${id}.route` : undefined;
    const step = compact({
      id,
      action: "prompt",
      name: textOf(literal(shorten(titleOf(span), 200))),
      description: placeholders.template(text),
      save_result_as: KEPT_RESULT.exec(text)?.[1],
      next: route ?? next,
    });
    return route ? [step, compact({ id: route, action: "branch", conditions, default_step: next })] : [step];
  });
}

function spansOf(lines: Line[], { warn }: Source): Span[] {
  const spans = findSteps(lines);
  if (spans.length > LIMITS.steps)
    throw new SourceError(`There are more than ${LIMITS.steps} steps. Split the procedure.`);
  if (spans.length > 0) return spans;
  if (!joinLines(lines)) throw new SourceError("There is nothing after the front matter. Write the steps there.");
  warn("No numbered steps were found, so the whole text is one step.");
  return [{ start: 0, end: lines.length, title: "", level: 1, parents: [] }];
}

function overviewOf(lines: Line[]): string | undefined {
  const start = lines.findIndex(({ heading }) => /^(overview|purpose)$/i.test(heading?.title ?? ""));
  return start < 0 ? undefined : textOf(lines.slice(start + 1).find(({ text }) => text.trim())?.text);
}

function convert(source: Source): JsonObject {
  const { frontMatter = {}, body = "" } = source.markdown ?? {};
  if (frontMatter.redirect && !/^(#|\d)/m.test(body)) {
    throw new FieldError(["redirect"], `This file only points to ${quoted(frontMatter.redirect)}. Import that one.`);
  }
  const imports = new Imports(source);
  const imported = imports.listedIn(frontMatter);
  const text = withScript(imports.expand(body), frontMatter);
  const lines = scanLines(text);
  const spans = spansOf(lines, source);
  const inputs = inputsOf(lines, text, source);
  const { texts, passages } = divide(lines, spans);
  const placeholders = new Placeholders(inputs, new Set(texts.flatMap((own) => KEPT_RESULT.exec(own)?.[1] ?? [])));

  // Only a step can hold a conditional passage.
  const shared = [...imported, ...passages];
  texts[0] = paragraphs(shared.filter((passage) => placeholders.hasConditional(passage)).join("\n\n"), texts[0]);
  const background = shared.filter((passage) => !placeholders.hasConditional(passage));
  const context = background.map((passage) => placeholders.plain(passage));
  const steps = stepsOf(lines, spans, texts, placeholders, source);
  if (placeholders.unknown.size > 0)
    source.warn(`No input has these names, so their braces stay as written: ${listed(placeholders.unknown)}.`);
  if (spans.length > 1 && background.some((passage) => /^#+ .{0,40}\border\b/im.test(passage))) {
    source.warn("The text has a section on order. The steps are handed out as they stand in the document.");
  }

  const settings = settingsOf(lines, source);
  const heading = lines.find((line) => line.heading?.level === 1)?.heading?.title;
  const title = textOf(frontMatter.name ?? frontMatter.title) ?? textOf(plainTitle(heading ?? ""));
  const mayEndEarly = spans.length > 1 && /\b(stop|exit|abort|halt)\b/i.test(text);
  return compact({
    name: shorten(title ?? nameFromFile(source) ?? "Procedure", 200),
    description: textOf(frontMatter.description) ?? overviewOf(lines),
    version: versionFrom(frontMatter.version ?? objectOf(frontMatter.metadata).version, source.warn),
    tags: textsOf(frontMatter.tags),
    inputs: unlessEmpty(inputs),
    ...settings,
    rules: mayEndEarly ? [...settings.rules, EARLY_END] : settings.rules,
    context: [...context, ...settings.context],
    steps,
  });
}

/** GitHub agentic workflows, agent SOPs, skills, slash commands, `AGENT.md` and plain runbooks. */
export const markdownProcedure: Format = {
  name: "Markdown procedure",
  recognizes({ markdown, fileName = "" }) {
    if (!markdown) return false;
    const isMarked = Object.keys(markdown.frontMatter).length > 0 || /\.(md|markdown)$/i.test(fileName);
    return isMarked || /^ {0,3}(#{1,6} |\d{1,4}[.)] |\*\*step \d|={3})/im.test(markdown.body);
  },
  convert,
};
