// Stepwise's own format as Markdown: front matter for the workflow's fields, then a level-two heading for each step,
// with its fields in a YAML fence and its instruction as prose.
import type { Segment } from "../../language/paths.ts";
import { paragraphs } from "../../shared/markdown.ts";
import { isObject, type JsonObject, quoted } from "../../shared/values.ts";
import { ACTIONS } from "../../workflow/schema.ts";
import type { Format, Source } from "../format.ts";
import { compact, textOf } from "../loose.ts";
import { nameFromFile } from "../names.ts";
import { withKnownCase } from "../reading/letter-case.ts";
import { joinLines, type Line, scanLines } from "../reading/markdown.ts";
import type { Parsed } from "../reading/parsed.ts";
import { readYaml } from "../reading/yaml.ts";
import { positionAt, SourceError } from "../source-error.ts";
import { STEP_SPELLING, WORKFLOW_SPELLING } from "./data.ts";

/** `triage`, `triage: Rate the urgency`, `3. Rate the urgency` or `Step 3: Rate the urgency`. */
const ID_AND_TITLE = /^(?:(?:[Ss]tep |STEP )?(\d{1,9})(?:[.:)] |$)|([\p{Ll}_][\p{L}\p{N}_.-]*)(?:: |$))/u;
const STEP_FIELD = /^(action: *\w+\s*$|save_result_as:)/im;
const LATE_ACTION = /^action: *["']?(\w+)/;

interface Section {
  title: string;
  offset: number;
  /** The offsets of the YAML in its fence. */
  yaml?: [start: number, end: number];
  prose: Line[];
}

function sectionAt(lines: Line[], start: number, end: number, base: number): Section {
  const body = lines.slice(start + 1, end);
  const opening = body.findIndex(({ text }) => !/^(-{3,})?$/.test(text.trim()));
  const { fence, offset = 0, text = "" } = body[opening] ?? {};
  const section = { title: lines[start]?.heading?.title ?? "", offset: base + (lines[start]?.offset ?? 0) };
  if (!fence || !/^ya?ml$/.test(fence.language)) return { ...section, prose: body.slice(Math.max(opening, 0)) };
  const yaml: Section["yaml"] = [base + offset + text.length, base + (lines[fence.end]?.offset ?? 0)];
  return { ...section, yaml, prose: lines.slice(fence.end + 1, end) };
}

function outline({ text, markdown }: Source): { opening: Line[]; sections: Section[] } {
  const body = markdown?.body ?? "";
  const lines = scanLines(body);
  const starts = lines.flatMap(({ heading }, index) => (heading?.level === 2 ? index : []));
  const base = text.length - body.length;
  const sections = starts.map((start, index) => sectionAt(lines, start, starts[index + 1] ?? lines.length, base));
  return { opening: lines.slice(0, starts[0]), sections };
}

function fieldsOf({ yaml }: Section, { text, reading }: Source): Parsed | undefined {
  return yaml && readYaml(text, reading, ...yaml);
}

/** Fields that stand after some prose are only text, so the step would not be what its author meant. */
function checkForLateFields({ title, offset, yaml, prose }: Section, source: Source): void {
  const firstInCode = yaml ? undefined : prose.find(({ isCode, text }) => isCode && LATE_ACTION.test(text));
  const action = firstInCode && LATE_ACTION.exec(firstInCode.text)?.[1];
  if (!ACTIONS.some((known) => known === action)) return;
  const reason = `Under ${quoted(title)}, "action: ${action}" stands after some prose, so it is only text in a prompt step. Move its fence right under the heading. If it is an example, put a fence with "action: prompt" there.`;
  if (action === "approval") throw new SourceError(reason, positionAt(source.text, offset));
  source.warn(reason);
}

function stepOf(section: Section, source: Source, mayBePartial: boolean): JsonObject {
  checkForLateFields(section, source);
  const given = fieldsOf(section, source)?.value ?? {};
  if (!isObject(given)) {
    const reason =
      'The YAML right under a heading holds the step\'s fields, such as "action: prompt". Put other YAML after some prose.';
    throw new SourceError(reason, positionAt(source.text, section.offset));
  }
  const fields = withKnownCase(given, STEP_SPELLING);
  const [prefix = "", number, slug] = ID_AND_TITLE.exec(section.title) ?? [];
  const head = compact({
    id: number === undefined ? slug : Number(number),
    action: mayBePartial ? undefined : "prompt",
    name: textOf(section.title.slice(prefix.length)),
  });
  const description = paragraphs(textOf(fields.description), joinLines(section.prose));
  return { ...head, ...fields, ...(description && { description }) };
}

function convert(source: Source): JsonObject {
  const { format: _marker, ...front } = source.markdown?.frontMatter ?? {};
  const fields = withKnownCase(front, WORKFLOW_SPELLING);
  const { opening, sections } = outline(source);
  const title = opening.find(({ heading }) => heading?.level === 1);
  const introduction = joinLines(opening.filter((line) => line !== title && !/^={3,}\s*$/.test(line.text)));
  const description = paragraphs(textOf(fields.description), introduction);
  if (fields.steps !== undefined) source.warn("The steps in the front matter were left out. Give each a ## heading.");
  return {
    ...compact({ name: title?.heading?.title ?? nameFromFile(source) }),
    ...fields,
    ...(description && { description }),
    steps: sections.map((section) => stepOf(section, source, fields.extends !== undefined)),
  };
}

export const nativeMarkdown: Format = {
  name: "Stepwise Markdown",
  recognizes(source) {
    if (!source.markdown) return false;
    if (textOf(source.markdown.frontMatter.format)?.toLowerCase() === "stepwise") return true;
    return outline(source).sections.some(({ yaml }) => yaml && STEP_FIELD.test(source.text.slice(...yaml)));
  },
  convert,
  offsetOf(source: Source, [field, index, ...rest]: Segment[]) {
    const section = field === "steps" ? outline(source).sections[Number(index)] : undefined;
    const parsed = section && rest.length > 0 ? fieldsOf(section, source) : undefined;
    return parsed?.offsetOf(rest) ?? section?.offset;
  },
};
