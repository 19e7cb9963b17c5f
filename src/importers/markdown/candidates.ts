// Every sequence in a document that could be its steps.
import { type Line, plainTitle } from "../reading/markdown.ts";
import { hasStepWord, numberingOf } from "./numbering.ts";
import { type Item, type List, type Range, type Section, type Tree, upFrom } from "./sections.ts";
import { seriesIn } from "./series.ts";
import { isChecklist, isTitledAsWork } from "./signs.ts";
import { type Role, roleOfLeadIn } from "./vocabulary.ts";

/** The lines of one step. */
export interface Span extends Range {
  /** Without its number. */
  title: string;
  /** A list item's first line, without its marker. */
  opening?: string;
  /** What the document calls it: `2`, `2a` or `2.1`. */
  label?: string;
  /** "step" or "phase", where it says so. */
  word?: string;
  /** An unnumbered stage beside the other steps, which takes none of their numbers. */
  isStage?: boolean;
  /** The line that calls for it, where it runs earlier than it stands. */
  calledAt?: number;
  /** Its heading's section. A list item has none. */
  section?: Section;
}

/** From the surest sign of steps to the weakest: "Step 1" headings, "1." headings, plain headings, lists. */
export type Kind = "worded" | "numbered" | "headings" | "list" | "bullets";

export interface Candidate {
  kind: Kind;
  /** The section that holds the first step. */
  home: Section;
  spans: Span[];
  /** What `--steps-from` takes to choose it. */
  name: string;
  /** What the sentence before a list says of it. */
  leadIn: Role;
}

export function spanOf(section: Section): Span {
  const { start, end, title, numbering } = section;
  const bare = (numbering?.rest ?? title).replace(/[:：]$/, "");
  return { start, end, title: bare, label: numbering?.label, word: numbering?.word, section };
}

/** Each step runs on to the next. A heading that opens a group of steps goes with the first of that group. */
function adjoining(spans: Span[]): Span[] {
  for (const [index, span] of spans.entries()) {
    const previous = spans[index - 1];
    if (!previous) continue;
    const opening = previous.section?.start ?? previous.start;
    span.start = upFrom(span.section).findLast(({ start }) => start > opening)?.start ?? span.start;
    previous.end = span.start;
  }
  return spans;
}

export function headingCandidate(kind: Kind, home: Section, members: Section[]): Candidate {
  const name = home.isTop ? (members[0]?.title ?? "") : home.title;
  return { kind, home, spans: adjoining(members.map(spanOf)), name, leadIn: "plain" };
}

/** Blank lines and code after a list's last item count as part of it, but an example in tags does not. */
function endOf({ start, end }: Item, lines: Line[]): number {
  const tag = lines.slice(start, end).findIndex(({ text, isCode }) => !isCode && /^<[\w-]{0,40}example/i.test(text));
  return tag > 0 ? start + tag : end;
}

function listCandidate(kind: Kind, home: Section, { items, leadIn }: List, lines: Line[]): Candidate {
  const spans = items.map((item): Span => {
    const bold = /^\*\*([^*]+)\*\*/.exec(item.text)?.[1] ?? /^#{1,6} (.*)/.exec(item.text)?.[1] ?? "";
    const title = plainTitle(bold).replace(/[:：]$/, "");
    return { start: item.start, end: endOf(item, lines), title, opening: item.text, label: item.number?.toString() };
  });
  const needsOwnName = home.numbered.length > 1 || home.title === "";
  const name = (needsOwnName && leadIn) || home.title || (items[0]?.text ?? "");
  return { kind, home, spans: adjoining(spans), name, leadIn: roleOfLeadIn(leadIn) };
}

export function bulletCandidates(home: Section, lines: Line[]): Candidate[] {
  return home.bulleted
    .filter(({ items }) => items.length > 1)
    .map((list) => listCandidate("bullets", home, list, lines));
}

/** Bullets that each begin with "Step N" are a numbered list. */
function wordedBullets(home: Section, lines: Line[]): Candidate[] {
  return home.bulleted.flatMap(({ items, leadIn }) => {
    const numberings = items.map(({ text }) => numberingOf(plainTitle(text.slice(0, 200))));
    if (items.length < 2 || !numberings.every(hasStepWord)) return [];
    const numbered = items.map((item, index) => ({ ...item, number: numberings[index]?.value }));
    return listCandidate("list", home, { items: numbered, leadIn }, lines);
  });
}

/** Whether a section could be a part of the work, as opposed to something to know about it. */
export function mayBeWork({ role }: Section): boolean {
  return !["example", "aside", "reference", "alternative"].includes(role);
}

/** The unnumbered sections under a heading, from the first that could be work to the last. */
export function sectionCandidate(home: Section): Candidate[] {
  const members = home.children.filter(mayBeWork);
  return members.length > 1 ? [{ ...headingCandidate("headings", home, members), name: home.title }] : [];
}

/** The sections under a document's title, where at least half are stages, orders or checklists. */
function stageCandidate(home: Section, lines: Line[]): Candidate[] {
  const sections = home.children.filter(mayBeWork);
  const stages = sections.filter((section) => isTitledAsWork(section) || isChecklist(section, lines));
  if (stages.length < 2 || stages.length * 2 < sections.length) return [];
  const { start, end } = rangeOf({ spans: stages });
  const members = sections.filter((section) => section.start >= start && section.start < end);
  const candidate = headingCandidate("headings", home, members);
  return [{ ...candidate, name: home.title || candidate.name }];
}

/** The boxes of a document that is one checklist. */
function boxCandidate(home: Section, lines: Line[]): Candidate[] {
  const own = { start: home.start, end: home.children[0]?.start ?? home.end };
  if (home.numbered.length > 0 || home.children.some(mayBeWork) || !isChecklist(own, lines)) return [];
  const boxes = home.bulleted.flatMap(({ items }) => items).filter((item) => isChecklist(item, lines));
  return boxes.length > 1 ? [listCandidate("bullets", home, { items: boxes, leadIn: "" }, lines)] : [];
}

function unnumberedCandidates(home: Section, lines: Line[], counted: Set<Section>): Candidate[] {
  if (home.children.some((child) => counted.has(child))) return [];
  if (home.role === "procedure") {
    const isBare = home.children.length === 0 && home.numbered.length === 0 && home.bulleted.length === 1;
    return isBare ? bulletCandidates(home, lines) : sectionCandidate(home);
  }
  return home.isTop ? [...stageCandidate(home, lines), ...boxCandidate(home, lines)] : [];
}

export function candidatesIn(tree: Tree): Candidate[] {
  const { lines, root, sections } = tree;
  const series = seriesIn(tree);
  const counted = new Set(series.flat());
  const ofHeadings = series.map((members) => {
    const kind = members.some(({ numbering }) => hasStepWord(numbering)) ? "worded" : "numbered";
    return headingCandidate(kind, members[0]?.parent ?? root, members);
  });
  const others = sections.flatMap((home) => [
    ...home.numbered.map((list) => listCandidate("list", home, list, lines)),
    ...wordedBullets(home, lines),
    ...unnumberedCandidates(home, lines, counted),
  ]);
  return [...ofHeadings, ...others].sort((first, second) => rangeOf(first).start - rangeOf(second).start);
}

export function rangeOf({ spans }: { spans: Range[] }): Range {
  return { start: spans[0]?.start ?? 0, end: spans.at(-1)?.end ?? 0 };
}
