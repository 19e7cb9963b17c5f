// The warnings for a reading of a document's steps that may be wrong.
import { quoted } from "../../shared/values.ts";
import { listed } from "../loose.ts";
import { type Candidate, mayBeWork, type Span } from "./candidates.ts";
import { mayBeChapters } from "./chapters.ts";
import type { Section, Tree } from "./sections.ts";
import { showsWork } from "./signs.ts";
import { isNarrated, isPlacedInTime } from "./vocabulary.ts";
import type { Weighed } from "./weigh.ts";

const MOST_NAMED = 5;
const FIX = "If that is wrong, number the steps or name their heading with --steps-from.";
const KEEP_WHOLE = "To keep the text as one step, give --steps-from none.";

const quotedList = (names: string[]): string => listed(names.slice(0, MOST_NAMED).map((name) => quoted(name)));
const namesOf = (candidates: Candidate[]): string => quotedList(candidates.map(({ name }) => name));
const titlesOf = (sections: { title: string }[]): string => quotedList(sections.map(({ title }) => title));
const optionFor = (name = ""): string => `--steps-from ${JSON.stringify(name.slice(0, 80))}`;

function doubtOfJoining(parts: Candidate[]): string | undefined {
  if (parts.every(({ home }) => home.role === "stage")) return undefined;
  const choice = optionFor(parts[0]?.name);
  return `The steps under ${namesOf(parts)} were joined, in that order. If they are separate procedures, choose one, as with ${choice}. ${KEEP_WHOLE}`;
}

/** The share of the text below which even the best candidate may be a side matter. */
function sureCoverage({ kind, home, setting }: Weighed): number {
  if (kind === "worded" || home.role === "stage") return 0;
  if (home.role === "procedure") return kind === "list" ? 0.05 : 0;
  return setting === "procedure" ? 0.25 : 0.5;
}

/** Why the best candidate may be no procedure at all. */
function weaknessOf(best: Weighed, tree: Tree): string | undefined {
  const { kind, home, spans } = best;
  const sections = spans.flatMap(({ section }) => section ?? []);
  // Bullets right under the title are only taken where the document is one checklist.
  if (kind === "bullets" && !home.isTop) return "they are only bullets";
  if (kind === "headings" && sections.some(({ role }) => role !== "stage")) return "their headings have no numbers";
  if (best.leadIn === "reference" && home.isTop) return "the sentence before them does not call them steps";
  if (best.setting === "plain" && mayBeChapters(best, tree)) return "they may be chapters";
  const narrated = spans.filter(({ opening }) => opening && isNarrated(opening));
  if (narrated.length * 2 > spans.length) return "they may only tell what a tool does";
  return best.coverage < sureCoverage(best) ? "they are a small part of the text" : undefined;
}

/** The one step that holds a numbered list, which is the procedure if the steps are only chapters. */
function innerReading({ spans }: Weighed): string | undefined {
  const holders = spans.flatMap(({ section }) => (section?.numbered.length ? section.title : []));
  return holders.length === 1 ? `If only one of them is the procedure, give ${optionFor(holders[0])}.` : undefined;
}

/** The reading in which the sections under the title are the steps, where several of them show work. */
function sectionReading({ sections, lines }: Tree): string | undefined {
  const top = sections.findLast(({ isTop }) => isTop);
  const work = top?.children.filter((section) => mayBeWork(section) && showsWork(section, lines)) ?? [];
  // The option would take a sequence right under the title, ahead of the sections.
  if (!top?.title || work.length < 2 || top.numbered.length > 0 || work.some(({ numbering }) => numbering))
    return undefined;
  return `If the sections under the title are the steps, give ${optionFor(top.title)}.`;
}

function doubtOfForm(best: Weighed, tree: Tree): string | undefined {
  const weakness = weaknessOf(best, tree);
  if (!weakness) return undefined;
  const other = best.home.isTop ? innerReading(best) : sectionReading(tree);
  return `The steps were taken from ${quoted(best.name)}, though ${weakness}. ${other ?? FIX} ${KEEP_WHOLE}`;
}

function doubtOfStages(spans: Span[]): string | undefined {
  // "After the release" is as often a closer look at a step as one more step.
  const isSure = ({ section, title }: Span): boolean => section?.role === "stage" && !isPlacedInTime(title);
  const guessed = spans.filter((span) => span.isStage && !isSure(span));
  if (guessed.length === 0) return undefined;
  return `These sections are outside the numbering, and were taken as steps for where they stand: ${titlesOf(guessed)}. ${FIX}`;
}

function doubtOfRivals(best: Weighed, rivals: Weighed[]): string | undefined {
  if (rivals.length === 0) return undefined;
  const choice = optionFor(rivals[0]?.name);
  return `The steps were taken from ${quoted(best.name)}. Another reading takes them from ${namesOf(rivals)}, which stays as context. For that, give ${choice}.`;
}

function doubtOfLeftOut(sections: Section[]): string | undefined {
  if (sections.length === 0) return undefined;
  return `These sections read like steps, but stand outside the numbered ones and stay as context: ${titlesOf(sections)}. ${FIX}`;
}

/** What was decided about a document's steps. */
export interface Choice {
  best: Weighed;
  parts: Candidate[];
  spans: Span[];
  /** The other readings. */
  rivals: Weighed[];
  /** The sections beside the steps that look like work. */
  leftOut: Section[];
}

export function doubtsAbout({ best, parts, spans, rivals, leftOut }: Choice, tree: Tree): string[] {
  return [
    parts.length > 1 ? doubtOfJoining(parts) : doubtOfForm(best, tree),
    doubtOfStages(spans),
    doubtOfRivals(best, rivals),
    doubtOfLeftOut(leftOut),
  ].filter((doubt) => doubt !== undefined);
}

/** Why a document became one step. */
export function whyOneStep(candidates: Weighed[], alternatives: Weighed[], tree: Tree): string {
  if (alternatives.length > 0) {
    const choice = optionFor(alternatives[0]?.name);
    return `The text has alternatives (${namesOf(alternatives)}), so the whole text is one step and the model chooses. To have the steps of one, give ${choice}.`;
  }
  const sequences = candidates.filter(({ spans, setting }) => spans.length > 1 && setting !== "example");
  const other = sectionReading(tree);
  const more = other ? ` ${other}` : "";
  if (sequences.length === 0) return `No numbered steps were found, so the whole text is one step.${more}`;
  const choice = optionFor(sequences[0]?.name);
  return `What is listed under ${namesOf(sequences)} does not look like the procedure, so the whole text is one step. If it is, give ${choice}.${more}`;
}
