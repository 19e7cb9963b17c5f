// How likely each candidate is to be the procedure that its document is about.
import { type Candidate, type Kind, mayBeWork, rangeOf } from "./candidates.ts";
import { areLikelyChapters } from "./chapters.ts";
import { type Range, type Section, type Tree, upFrom } from "./sections.ts";
import { sizeOf } from "./signs.ts";
import type { Role } from "./vocabulary.ts";

export interface Weighed extends Candidate {
  /** What the headings around it, or the sentence before it, say that it is. */
  setting: Role;
  /** Its share of the text, examples and reference sections aside. */
  coverage: number;
  /** The same, with the sequences that may be further parts of it. */
  jointCoverage: number;
  weight: number;
}

const KIND_WEIGHTS: Record<Kind, number> = { worded: 7, numbered: 4, headings: 1, list: 2, bullets: 0 };
const SETTING_WEIGHTS: Partial<Record<Role, number>> = { procedure: 4, hint: 1, stage: 1, alternative: -1 };
const COVERAGE_WEIGHT = 3;
const DEPTH_WEIGHT = -0.25;
/** A list that nothing announces is the procedure only if it makes up this much of the text. */
const LEAST_COVERAGE = 0.3;
/** A list that is this much of the text is its subject, whatever the sentence before it says. */
const MAIN_COVERAGE = 0.6;

function settingOf({ kind, home, leadIn }: Candidate, coverage: number): Role {
  const roles = upFrom(home).map(({ role }) => role);
  const apart = roles.find((role) => role === "example" || role === "aside");
  if (apart) return apart;
  if (leadIn === "example" || leadIn === "alternative") return leadIn;
  if (roles.includes("alternative")) return "alternative";
  if (home.role === "procedure") return home.numbered.length > 1 && leadIn === "reference" ? leadIn : "procedure";
  if (leadIn === "reference" && !(home.isTop && coverage >= MAIN_COVERAGE)) return leadIn;
  if (leadIn === "procedure" && home.role !== "reference") return home.isTop || home.role !== "plain" ? leadIn : "hint";
  const nearest = roles.find((role) => role !== "plain" && role !== "command") ?? "plain";
  // "Step 1" means a step, even under "Overview".
  if (nearest === "reference" && kind === "worded") return "plain";
  return nearest === "procedure" ? "hint" : nearest;
}

/** Gives the share of the document that some lines make up. Sections that are no work do not count in the whole. */
function coverageIn({ lines, sections }: Tree): (range: Range) => number {
  const size = (range: Range): number => sizeOf(range, lines);
  const isApart = (section: Section): boolean => !mayBeWork(section) && !section.numbering;
  const apart = sections.filter((section) => isApart(section) && !upFrom(section.parent).some(isApart));
  const whole = apart.reduce((rest, section) => rest - size(section), size({ start: 0, end: lines.length }));
  return (range) => Math.min(1, size(range) / Math.max(whole, 1));
}

/** Whether a sequence may be one of several that make up a procedure, each under its own heading. */
export function mayBePart(candidate: Weighed): boolean {
  const { home, setting } = candidate;
  return (
    isProcedure(candidate) &&
    setting !== "alternative" &&
    !home.isTop &&
    ["plain", "stage", "command"].includes(home.role)
  );
}

function addUpParts(candidates: Weighed[]): void {
  const parts = candidates.filter(mayBePart);
  const sums = new Map<Section | undefined, number>();
  for (const { home, coverage } of parts) sums.set(home.parent, (sums.get(home.parent) ?? 0) + coverage);
  for (const part of parts) part.jointCoverage = sums.get(part.home.parent) ?? 0;
}

/** The candidates that are not sub-steps of another, the likeliest first. */
export function weigh(tree: Tree, candidates: Candidate[]): Weighed[] {
  const coverageOf = coverageIn(tree);
  const weighed = candidates.map((candidate): Weighed => {
    const coverage = coverageOf(rangeOf(candidate));
    const given = settingOf(candidate, coverage);
    const setting = given === "plain" && areLikelyChapters(candidate, tree) ? "reference" : given;
    const depth = upFrom(candidate.home).filter(({ isTop }) => !isTop).length;
    const single = candidate.spans.length === 1 ? -KIND_WEIGHTS[candidate.kind] : 0;
    const form = KIND_WEIGHTS[candidate.kind] + single + DEPTH_WEIGHT * depth;
    const weight = form + (SETTING_WEIGHTS[setting] ?? 0) + COVERAGE_WEIGHT * coverage;
    return { ...candidate, setting, coverage, jointCoverage: coverage, weight };
  });
  addUpParts(weighed);
  return withoutSubSteps(weighed).sort((first, second) => second.weight - first.weight);
}

function withoutSubSteps(candidates: Weighed[]): Weighed[] {
  const holdsSteps = (candidate: Weighed): boolean => {
    const { kind, spans, setting } = candidate;
    if (kind === "headings") return setting === "procedure";
    return spans.length > 1 && isPlausible(candidate);
  };
  const steps = new Set(
    candidates.filter(holdsSteps).flatMap(({ spans }) => spans.flatMap(({ section }) => section ?? [])),
  );
  const loneSteps = new Set(candidates.flatMap(({ kind, spans }) => (kind === "worded" && spans[0]?.section) || []));
  return candidates.filter(({ kind, home }) => {
    const around = upFrom(home);
    if (kind === "worded" || kind === "numbered") return !around.some((outer) => outer.numbering && steps.has(outer));
    return !around.some((outer) => steps.has(outer) || loneSteps.has(outer));
  });
}

/** Whether a candidate is a procedure of some kind, as opposed to an example or a list of facts. */
export function isProcedure({ setting }: Weighed): boolean {
  return setting !== "example" && setting !== "aside" && setting !== "reference";
}

/** Whether a candidate is good enough to be the document's steps. */
export function isPlausible(candidate: Weighed): boolean {
  const { kind, setting, coverage, jointCoverage, home, spans } = candidate;
  if (!isProcedure(candidate)) return false;
  if (kind === "worded" || setting === "procedure") return true;
  // Letters more often mark chapters or choices.
  if (/^[a-z]/.test(spans[0]?.label ?? "")) return false;
  const isOwnHeading = home.isTop || home.role === "stage" || home.role === "hint";
  const least = setting === "hint" ? LEAST_COVERAGE / 2 : LEAST_COVERAGE;
  return coverage >= least || jointCoverage >= MAIN_COVERAGE || (isOwnHeading && spans.length > 1);
}
