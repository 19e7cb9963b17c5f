// The text outside the steps, which applies to all of them.
import { joinLines } from "../reading/markdown.ts";
import type { FoundSteps } from "./find-steps.ts";
import { type Range, type Section, type Tree, upFrom } from "./sections.ts";

const IN_STEP = 1;
const IN_EXAMPLE = 2;
const IN_OTHER = 3;
/** Cut off from its place in the document, such text would read as an order. */
const NOTICES: Record<number, string> = {
  [IN_EXAMPLE]: "This is only an example. Do not carry it out, and do not use its values:\n\n",
  [IN_OTHER]: "These are not steps of this run. Use them only where the text calls for them:\n\n",
};

function outermostExamples(sections: Section[]): Section[] {
  const isExample = ({ role }: Section): boolean => role === "example";
  return sections.filter((section) => isExample(section) && !upFrom(section.parent).some(isExample));
}

/** What each line is part of. A line of ordinary context is 0. */
function placesOf({ lines, sections }: Tree, { spans, others }: FoundSteps): Uint8Array {
  const places = new Uint8Array(lines.length);
  const mark = (ranges: Range[], place: number): void => {
    for (const { start, end } of ranges) places.fill(place, start, end);
  };
  mark(others, IN_OTHER);
  const holdsSteps = ({ start, end }: Range): boolean =>
    start <= (spans[0]?.start ?? 0) && (spans[0]?.start ?? 0) < end;
  mark(
    outermostExamples(sections).filter((example) => !holdsSteps(example)),
    IN_EXAMPLE,
  );
  mark(spans, IN_STEP);
  return places;
}

export function passagesOf(tree: Tree, found: FoundSteps): string[] {
  const places = placesOf(tree, found);
  const passages: string[] = [];
  let start = 0;
  for (const [index, place] of places.entries()) {
    if (places[index + 1] === place) continue;
    const text = place === IN_STEP ? "" : joinLines(tree.lines.slice(start, index + 1));
    if (text) passages.push((NOTICES[place] ?? "") + text);
    start = index + 1;
  }
  return passages;
}

/** The titles of the outermost sections that have no part in any step. */
export function contextTitles({ lines, sections }: Tree, spans: Range[]): string[] {
  const isInStep = new Uint8Array(lines.length);
  for (const { start, end } of spans) isInStep.fill(1, start, end);
  const isContext = ({ start, end }: Section): boolean => !isInStep.subarray(start, end).includes(1);
  const context = new Set(sections.filter(isContext));
  return [...context].filter(({ parent }) => !parent || !context.has(parent)).map(({ title }) => title);
}
