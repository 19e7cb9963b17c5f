// Authors number the chapters of a text as they number steps. These signs tell the two apart where no word does.
import { type Candidate, mayBeWork } from "./candidates.ts";
import type { Section, Tree } from "./sections.ts";
import { showsWork } from "./signs.ts";

/** A procedure is seldom this long without giving an order in one title. */
const MANY = 10;
/** A title of more words than this is a sentence, which a chapter's is not. */
const MOST_WORDS = 6;

const sectionsOf = ({ kind, spans }: Candidate): Section[] =>
  kind === "numbered" ? spans.flatMap(({ section }) => section ?? []) : [];

/** Whether one title names something to know, such as "Examples", and none gives an order. */
function hasChapterTitles(sections: Section[]): boolean {
  return sections.some((section) => !mayBeWork(section)) && !sections.some(({ role }) => role === "command");
}

/** Whether numbered headings that nothing announces may only divide the text. */
export function mayBeChapters(candidate: Candidate, { lines }: Tree): boolean {
  const sections = sectionsOf(candidate);
  const sentences = sections.filter(({ title }) => title.split(" ").length > MOST_WORDS + 1);
  if (sentences.length * 2 >= sections.length) return false;
  if (hasChapterTitles(sections)) return true;
  return sections.length > 2 && !sections.some((section) => showsWork(section, lines));
}

/** Whether they are likelier to be chapters than steps. */
export function areLikelyChapters(candidate: Candidate, tree: Tree): boolean {
  const sections = sectionsOf(candidate);
  if (sections.length < MANY || !hasChapterTitles(sections) || !mayBeChapters(candidate, tree)) return false;
  return sections.filter((section) => showsWork(section, tree.lines)).length * 2 < sections.length;
}
