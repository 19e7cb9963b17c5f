// Groups numbered headings into the series in which they count.
import { hasStepWord } from "./numbering.ts";
import { type Section, type Tree, upFrom } from "./sections.ts";
import { isChapterTitle, roleOfCounted } from "./vocabulary.ts";

const FIRST_OF_CODE = /^\p{Lu}{1,3}\d+\.1(?!\d)/u;

const countOf = (section: Section): number => section.numbering?.value ?? 0;

function isCounted({ numbering }: Section): boolean {
  return numbering !== undefined && (numbering.word === undefined || !roleOfCounted(numbering.word));
}

/** "### Step 2" under "## Step 1" is a slip in the level, unless a "### Step 1" came before it. */
function isSlip(section: Section, last: Section): boolean {
  const isSameWord = hasStepWord(section.numbering) && section.numbering?.word === last.numbering?.word;
  const isWhole = /^\d+$/.test(section.numbering?.label ?? "");
  return isSameWord && isWhole && countOf(section) === countOf(last) + 1;
}

function follows(section: Section, last: Section): boolean {
  const isSameWord = section.numbering?.word === last.numbering?.word;
  const isNext = countOf(section) === countOf(last) + 1;
  if (section.parent === last.parent) {
    const startsAgain = countOf(section) <= 1 && countOf(section) < countOf(last);
    return isSameWord ? !startsAgain : isNext;
  }
  // A count can go on from one group of steps to the next, but not into an example.
  const isApart = ["example", "aside"].includes(section.parent?.role ?? "");
  return isSameWord && isNext && !isApart && section.start >= last.end;
}

/** Formal documents number all their chapters, of which the procedure is one. */
function areChapters(series: Section[]): boolean {
  if (series.some(({ numbering }) => hasStepWord(numbering))) return false;
  const chapters = series.filter(({ numbering }) => isChapterTitle(numbering?.rest ?? "")).length;
  return chapters > 1 || (chapters === 1 && series.some(({ role }) => role === "procedure"));
}

function isSeries(series: Section[]): boolean {
  const [first, second] = series;
  if (!first || areChapters(series)) return false;
  if (hasStepWord(first.numbering)) return true;
  // An unknown word must be counted from the start, which "Python 2" and "Python 3" are not, but "P2.1" is.
  const isFromStart = countOf(first) <= 1 || FIRST_OF_CODE.test(first.title);
  return second !== undefined && (first.numbering?.word === undefined || isFromStart);
}

/** Every series of headings that could be steps, sub-steps included. */
export function seriesIn({ sections }: Tree): Section[][] {
  const all: Section[][] = [];
  const depths = new Map<Section, number>();
  /** The latest series at each depth, where depth is the number of numbered headings around it. */
  const open: Section[][] = [];
  for (const section of sections.filter(isCounted)) {
    const around = upFrom(section.parent).find((outer) => depths.has(outer));
    const depth = around ? (depths.get(around) ?? 0) + 1 : 0;
    const last = open[depth]?.at(-1);
    const outerLast = open[depth - 1]?.at(-1);
    if (last && follows(section, last)) {
      open[depth]?.push(section);
      depths.set(section, depth);
    } else if (outerLast && isSlip(section, outerLast)) {
      open[depth - 1]?.push(section);
      depths.set(section, depth - 1);
    } else {
      open[depth] = [section];
      all.push(open[depth]);
      depths.set(section, depth);
    }
  }
  return all.filter(isSeries);
}
