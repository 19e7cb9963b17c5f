import { LIMITS } from "../../shared/limits.ts";
import { paragraphs } from "../../shared/markdown.ts";
import { type JsonObject, quoted, shorten } from "../../shared/values.ts";
import { END } from "../../workflow/outline.ts";
import type { Format, Source } from "../format.ts";
import { IdPool } from "../id-pool.ts";
import { unlessEmpty } from "../inputs.ts";
import { compact, listed, objectOf, textOf, textsOf, versionFrom } from "../loose.ts";
import { nameFromFile } from "../names.ts";
import { joinLines, type Line, plainTitle, scanLines } from "../reading/markdown.ts";
import { FieldError, SourceError } from "../source-error.ts";
import { literal, slugOf } from "../text.ts";
import { approvalWarning } from "./approvals.ts";
import type { Span } from "./candidates.ts";
import { type FoundSteps, findSteps } from "./find-steps.ts";
import { Imports } from "./imports.ts";
import { Jumps, MOST_RETURNS } from "./jumps.ts";
import { OwnFiles } from "./own-files.ts";
import { inputsOf } from "./parameters.ts";
import { contextTitles, passagesOf } from "./passages.ts";
import { Placeholders } from "./placeholders.ts";
import { type Tree, treeOf } from "./sections.ts";
import { settingsOf, withScript } from "./settings.ts";
import { stepsFrom } from "./steps-from.ts";
import { triggersOf } from "./triggers.ts";

/** How an exported skill names a step's result. */
const KEPT_RESULT = /^Keep the result as `([^`\n]{1,200})`\.$/m;
// biome-ignore lint/suspicious/noControlCharactersInRegex: a colour code begins with the escape character
const COLOUR_CODE = /\u001b\[[\d;]{0,40}m/g;
const EARLY_END = "Where the text says to stop or exit early, end the run with next_step_needed: false.";

type Id = string | number;

/** The document's own numbers, where they tell the steps apart. A stage goes by its title, and so moves no number. */
function idsOf(spans: Span[]): Id[] {
  const counted = spans.filter(({ isStage }) => !isStage);
  const labels = counted.map(({ label = "" }) => (/^\d+$/.test(label) ? Number(label) : label));
  const areDistinct = !labels.includes("") && new Set(labels).size === labels.length;
  const numbers = new Map(counted.map((span, index) => [span, areDistinct ? labels[index] : index + 1]));
  const pool = new IdPool();
  for (const number of numbers.values()) pool.take(String(number));
  return spans.map((span) => numbers.get(span) ?? pool.take(slugOf(span.title)));
}

function stepsOf(
  lines: Line[],
  spans: Span[],
  ids: Id[],
  texts: string[],
  descriptions: string[],
  { warn }: Source,
): JsonObject[] {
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
      name: textOf(literal(shorten(span.title, 200))),
      description: descriptions[index],
      save_result_as: KEPT_RESULT.exec(text)?.[1],
      next: route ?? next,
    });
    return route ? [step, compact({ id: route, action: "branch", conditions, default_step: next })] : [step];
  });
}

function stepsIn(tree: Tree, source: Source): FoundSteps {
  const { lines } = tree;
  if (!joinLines(lines)) throw new SourceError("There is nothing after the front matter. Write the steps there.");
  const found = source.stepsFrom === undefined ? findSteps(tree) : stepsFrom(source.stepsFrom, tree);
  if (found.spans.length > LIMITS.steps)
    throw new SourceError(`There are more than ${LIMITS.steps} steps. Split the procedure.`);
  for (const doubt of found.doubts) source.warn(doubt);
  return found.spans.length > 0 ? found : { ...found, spans: [{ start: 0, end: lines.length, title: "" }] };
}

/** A step's title, or else the start of its text. */
function captionOf({ title, opening, start, end }: Span, lines: Line[]): string {
  const prose = lines.slice(start, end);
  const first = prose.find(({ text, heading }) => !heading && text.trim()) ?? prose[0];
  return shorten(title || plainTitle(opening ?? first?.text ?? ""), 70);
}

function overviewOf(lines: Line[]): string | undefined {
  const start = lines.findIndex(({ heading }) => /^(overview|purpose)$/i.test(heading?.title ?? ""));
  return start < 0 ? undefined : textOf(lines.slice(start + 1).find(({ text }) => text.trim())?.text);
}

/** Text that was copied from a terminal may have colour codes, which would hide a heading or an item. */
function withoutColours(text: string, { warn }: Source): string {
  const plain = text.replace(COLOUR_CODE, "");
  if (plain !== text) warn("The text has a terminal's colour codes, which were left out.");
  return plain;
}

function convert(source: Source): JsonObject {
  const { frontMatter = {}, body = "" } = source.markdown ?? {};
  if (frontMatter.redirect && !/^(#|\d)/m.test(body)) {
    throw new FieldError(["redirect"], `This file only points to ${quoted(frontMatter.redirect)}. Import that one.`);
  }
  const imports = new Imports(source);
  const imported = imports.listedIn(frontMatter);
  const text = withoutColours(withScript(imports.expand(body), frontMatter), source);
  const lines = scanLines(text);
  const tree = treeOf(lines);
  const found = stepsIn(tree, source);
  const { spans } = found;
  const ids = idsOf(spans);
  const captions = spans.map((span, index) => ({ id: ids[index] ?? "", title: captionOf(span, lines) }));
  source.onOutline?.({ steps: captions, context: contextTitles(tree, spans) });
  const ofApproval = approvalWarning(captions);
  if (ofApproval) source.warn(ofApproval);

  const inputs = inputsOf(lines, text, source);
  const texts = spans.map(({ start, end }) => joinLines(lines.slice(start, end)));
  const placeholders = new Placeholders(inputs, new Set(texts.flatMap((own) => KEPT_RESULT.exec(own)?.[1] ?? [])));

  // Only a step can hold a conditional passage.
  const shared = [...imported, ...passagesOf(tree, found)];
  texts[0] = paragraphs(shared.filter((passage) => placeholders.hasConditional(passage)).join("\n\n"), texts[0]);
  const background = shared.filter((passage) => !placeholders.hasConditional(passage));
  const context = background.map((passage) => placeholders.plain(passage));
  const ownFiles = new OwnFiles(source);
  ownFiles.warnOf(text);
  const descriptions = texts.map((own) => paragraphs(placeholders.template(own), literal(ownFiles.noteFor(own) ?? "")));
  const steps = stepsOf(lines, spans, ids, texts, descriptions, source);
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
    context: [...context, ...settings.context, ...textsOf(ownFiles.noteFor(background.join("\n")))],
    triggers: triggersOf(frontMatter, inputs, source.warn),
    steps,
  });
}

/** GitHub agentic workflows, agent SOPs, skills, slash commands, `AGENT.md` and plain runbooks. */
export const markdownProcedure: Format = {
  name: "Markdown procedure",
  recognizes({ markdown, fileName = "" }) {
    if (!markdown) return false;
    const isMarked = Object.keys(markdown.frontMatter).length > 0 || /\.(md|markdown)$/i.test(fileName);
    return isMarked || /^ {0,3}(#{1,6}[ \u00A0]|\d{1,4}([.)][ \u00A0]|、)|\*\*step \d|={3})/im.test(markdown.body);
  },
  convert,
};
