// A procedure is often more than its likeliest sequence: it goes on in other sections, and has unnumbered stages.
import { type Candidate, mayBeWork, rangeOf, type Span, spanOf } from "./candidates.ts";
import { type Section, type Tree, upFrom } from "./sections.ts";
import { isClosingTitle, isOpeningTitle, isPlacedInTime } from "./vocabulary.ts";
import { mayBePart, type Weighed } from "./weigh.ts";

/** The sequences that start counting again under the headings beside that of `best`, with `best` among them. */
export function partsBeside(best: Weighed, candidates: Weighed[]): Weighed[] {
  const isPart = (other: Weighed): boolean =>
    mayBePart(other) && other.kind === best.kind && other.home.parent === best.home.parent;
  if (!isPart(best)) return [best];
  // The likeliest one of each section comes last, and so stays in the map.
  const parts = candidates.filter(isPart).reverse();
  const byHome = new Map(parts.map((part) => [part.home, part]));
  const ordered = [...byHome.values()].sort((first, second) => first.home.start - second.home.start);
  // A count that runs on through several sections has already taken them in.
  return ordered.some((part) => rangeOf(part).end > part.home.end) ? [best] : ordered;
}

/** The steps of several sections in a row. What a section says before and after its steps goes with them. */
export function joined(parts: Candidate[]): Span[] {
  return parts.flatMap(({ spans, home }, part) =>
    spans.map((span, index) => ({
      ...span,
      start: part > 0 && index === 0 ? home.start : span.start,
      end: part < parts.length - 1 && index === spans.length - 1 ? home.end : span.end,
    })),
  );
}

/** Where a list outlines the work and one of its items says to do the phases, they follow that item. */
export function withinOutline(phases: Candidate, candidates: Weighed[], { lines }: Tree): Candidate | undefined {
  const mentions = phases.spans.slice(0, 2).map(({ word, label }) => `${word} ${label}`);
  const isOutline = (other: Weighed): boolean =>
    other.kind === "list" && other.setting === "procedure" && rangeOf(other).end <= rangeOf(phases).start;
  const outline = phases.kind === "worded" && mentions.length === 2 ? candidates.find(isOutline) : undefined;
  const host = outline?.spans.findIndex(({ start, end }) => {
    const own = lines.slice(start, end).map(({ text }) => text.toLowerCase());
    return mentions.every((mention) => own.some((text) => text.includes(mention)));
  });
  if (!outline || host === undefined || host < 0) return undefined;
  const called = phases.spans.map((span) => ({ ...span, calledAt: outline.spans[host]?.start }));
  return { ...outline, spans: [...outline.spans.slice(0, host + 1), ...called, ...outline.spans.slice(host + 1)] };
}

/** A heading with nothing under it is a place in a report, for the model to fill. */
function isEmpty({ start, end }: Section, { lines }: Tree): boolean {
  return !lines.slice(start + 1, end).some(({ text }) => /\p{L}/u.test(text));
}

function firstSentence({ start, end }: Section, { lines }: Tree): string {
  const line = lines.slice(start + 1, end).find(({ text, heading }) => !heading && /\p{L}/u.test(text));
  return line && !line.isCode ? line.text : "";
}

/** The sections that stand beside the steps, or beside a heading above them. */
export function neighboursOf(parts: Candidate[]): Section[] {
  const steps = new Set(parts.flatMap(({ spans }) => spans.flatMap(({ section }) => section ?? [])));
  const homes = [...parts.map(({ home }) => home), ...Array.from(steps, ({ parent }) => parent)];
  const around = new Set(homes.flatMap(upFrom));
  const beside = [...around].flatMap(({ children }) => children);
  return beside.filter((section) => !around.has(section) && !steps.has(section)).sort((a, b) => a.start - b.start);
}

/** After this many other sections, the text has left its procedure. */
const LONGEST_GAP = 3;

/** The stages, without those that follow the last step from too far or that could only come before it. */
function withinReach(neighbours: Section[], last: number, isStage: (section: Section) => boolean): Section[] {
  const stages: Section[] = [];
  let gap = 0;
  for (const section of neighbours) {
    const isAfter = section.start >= last;
    const isNear = gap < LONGEST_GAP || isClosingTitle(section.title);
    if (isNear && isStage(section) && !(isAfter && isOpeningTitle(section.title))) {
      stages.push(section);
      gap = 0;
    } else if (isAfter) gap++;
  }
  return stages;
}

/** The steps with the unnumbered stages before, between and after them. */
export function withStages(spans: Span[], parts: Candidate[], tree: Tree): Span[] {
  const inPlace = spans.filter(({ calledAt }) => calledAt === undefined);
  const { start: first, end: last } = rangeOf({ spans: inPlace });
  const levels = new Set(
    parts.length > 1 ? parts.map(({ home }) => home.level) : spans.map(({ section }) => section?.level),
  );
  const isStage = (section: Section): boolean => {
    if (!mayBeWork(section)) return false;
    const isBetween = section.start > first && section.start < last;
    if (isBetween) return levels.has(section.level);
    if (isEmpty(section, tree)) return false;
    if (section.role === "stage") return true;
    // Where only a stage has numbers, the section that announces the work is that work.
    if (section.role === "procedure") return parts.every(({ home }) => home.role === "stage");
    return section.role !== "hint" && isPlacedInTime(firstSentence(section, tree));
  };
  const stages = withinReach(neighboursOf(parts), last, isStage);
  const result: Span[] = [];
  let next = 0;
  const addStagesBefore = (line: number): void => {
    for (let stage = stages[next]; stage && stage.start < line; stage = stages[++next]) {
      const span = { ...spanOf(stage), label: undefined, isStage: true };
      const previous = result.at(-1);
      // A stage between two steps was part of the first until now.
      if (previous && previous.start < span.start && span.start < previous.end) {
        span.end = Math.max(span.end, previous.end);
        previous.end = span.start;
      }
      result.push(span);
    }
  };
  for (const span of spans) {
    addStagesBefore(span.calledAt ?? span.start);
    result.push({ ...span });
  }
  addStagesBefore(tree.lines.length);
  return result;
}
