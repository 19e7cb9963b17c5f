// Steps in a procedure are a habit of writing. This finds the ones that a reader would see, and says where it is unsure.
import { quoted } from "../../shared/values.ts";
import { listed } from "../loose.ts";
import { type Candidate, candidatesIn, rangeOf, type Span } from "./candidates.ts";
import type { Range, Section, Tree } from "./sections.ts";
import { joined, neighboursOf, partsBeside, withinOutline, withStages } from "./stages.ts";
import { isPlausible, isProcedure, type Weighed, weigh } from "./weigh.ts";

export interface FoundSteps {
  /** In the order in which they run. There are none if the document has no such structure. */
  spans: Span[];
  /** Other procedures in the document, which the run is not to go through. */
  others: Range[];
  doubts: string[];
}

/** A candidate that weighs no more than this below the best is a second reading. */
const CLOSE_WEIGHT = 3.5;
/** Steps that nothing announces should make up this much of the text. */
const SURE_COVERAGE = 0.5;
const MOST_NAMED = 5;

const namesOf = (named: { name: string }[]): string =>
  listed(named.slice(0, MOST_NAMED).map(({ name }) => quoted(name)));
const optionFor = (name = ""): string => `--steps-from ${JSON.stringify(name.slice(0, 80))}`;

/** The candidates that are one of several ways under one heading, such as "On Linux" and "On Windows". */
function alternativesAmong(candidates: Weighed[]): Set<Weighed> {
  const groups = new Map<Section | undefined, Weighed[]>();
  for (const candidate of candidates.filter(({ setting }) => setting === "alternative")) {
    const { parent } = candidate.home;
    if (!groups.get(parent)?.push(candidate)) groups.set(parent, [candidate]);
  }
  return new Set([...groups.values()].filter((group) => group.some(({ home }) => home !== group[0]?.home)).flat());
}

function withoutSteps(candidates: Weighed[], alternatives: Weighed[]): FoundSteps {
  const sequences = candidates.filter(({ spans, setting }) => spans.length > 1 && setting !== "example");
  let doubt = "No numbered steps were found, so the whole text is one step.";
  if (alternatives.length > 0) {
    doubt = `The text has alternatives (${namesOf(alternatives)}), so the whole text is one step and the model chooses. To have the steps of one, give ${optionFor(alternatives[0]?.name)}.`;
  } else if (sequences.length > 0) {
    doubt = `What is listed under ${namesOf(sequences)} does not look like the procedure, so the whole text is one step. If it is, give ${optionFor(sequences[0]?.name)}.`;
  }
  return { spans: [], others: [], doubts: [doubt] };
}

/** Tells whether a range starts outside all the steps. */
function outside(spans: Span[], { lines }: Tree): (range: Range) => boolean {
  const isTaken = new Uint8Array(lines.length);
  for (const { start, end } of spans) isTaken.fill(1, start, end);
  return ({ start }) => !isTaken[start];
}

function isRival(other: Weighed, best: Weighed): boolean {
  if (!isProcedure(other) || other.spans.length < 2) return false;
  // A short list ahead of as many headings sums them up.
  const isAhead = rangeOf(other).start < rangeOf(best).start;
  if (isAhead && other.kind === "list" && best.kind !== "list" && other.spans.length === best.spans.length)
    return false;
  return other.setting === "alternative" || other.weight >= best.weight - CLOSE_WEIGHT;
}

function doubtsOfForm(best: Weighed, parts: Candidate[]): string[] {
  if (parts.length > 1) {
    if (parts.every(({ home }) => home.role === "stage")) return [];
    return [
      `The steps under ${namesOf(parts)} were joined, in that order. If they are separate procedures, choose one, as with ${optionFor(parts[0]?.name)}.`,
    ];
  }
  const fix = "If that is wrong, number the steps or name their heading with --steps-from.";
  if (best.kind === "bullets") return [`The bullets under ${quoted(best.name)} were taken as steps. ${fix}`];
  if (best.leadIn === "reference" && best.home.isTop)
    return [`The list under ${quoted(best.name)} may be no procedure, and was taken as the steps. ${fix}`];
  if (best.kind === "headings" && !best.spans.every(({ section }) => section?.role === "stage")) {
    return [`The headings from ${quoted(best.spans[0]?.title)} on have no numbers, and were taken as steps. ${fix}`];
  }
  const isAnnounced = best.kind === "worded" || best.home.role === "procedure" || best.home.role === "stage";
  const enough = best.setting === "procedure" ? SURE_COVERAGE / 2 : SURE_COVERAGE;
  if (isAnnounced || best.coverage >= enough) return [];
  return [
    `What is numbered under ${quoted(best.name)} was taken as the steps, though it is a small part of the text. ${fix}`,
  ];
}

/** Only its place made such a section a step. */
function doubtsOfStages(spans: Span[]): string[] {
  const guessed = spans.filter(({ isStage, section }) => isStage && section?.role !== "stage");
  if (guessed.length === 0) return [];
  const names = namesOf(guessed.map(({ title }) => ({ name: title })));
  return [
    `These sections are outside the numbering, and were taken as steps for where they stand: ${names}. If that is wrong, name the steps' heading with --steps-from.`,
  ];
}

function doubtsOfRest(best: Weighed, rivals: Weighed[], commands: Section[]): string[] {
  const doubts: string[] = [];
  if (rivals.length > 0) {
    doubts.push(
      `The steps are those under ${quoted(best.name)}. Another reading has those under ${namesOf(rivals)}, which stay as context. For that, give ${optionFor(rivals[0]?.name)}.`,
    );
  }
  if (commands.length > 0) {
    doubts.push(
      `These sections read like steps, but stand outside the numbered ones and stay as context: ${namesOf(commands.map(({ title }) => ({ name: title })))}. Number those that are steps, or name the heading above them all with --steps-from.`,
    );
  }
  return doubts;
}

export function findSteps(tree: Tree): FoundSteps {
  const candidates = weigh(tree, candidatesIn(tree));
  const alternatives = alternativesAmong(candidates);
  const best = candidates.find((candidate) => isPlausible(candidate) && !alternatives.has(candidate));
  if (!best)
    return withoutSteps(
      candidates,
      [...alternatives].sort((a, b) => a.home.start - b.home.start),
    );

  const outline = withinOutline(best, candidates, tree);
  const parts = outline ? [outline] : partsBeside(best, candidates);
  const spans = withStages(joined(parts), parts, tree);
  const isOutside = outside(spans, tree);
  const rivals = candidates.filter(
    (other) => isOutside(rangeOf(other)) && other.kind !== "headings" && isRival(other, best),
  );
  const commands = neighboursOf(parts).filter((section) => section.role === "command" && isOutside(section));
  return {
    spans,
    others: rivals.map(rangeOf),
    doubts: [...doubtsOfForm(best, parts), ...doubtsOfStages(spans), ...doubtsOfRest(best, rivals, commands)],
  };
}
