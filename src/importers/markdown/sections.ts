// A document as a tree of sections, each with its own lists.

import { LIMITS } from "../../shared/limits.ts";
import { type Line, plainTitle } from "../reading/markdown.ts";
import { SourceError } from "../source-error.ts";
import { type Block, blocksOf } from "./blocks.ts";
import { type Numbering, numberingOf } from "./numbering.ts";
import { type Role, roleOfCounted, roleOfTitle } from "./vocabulary.ts";

/** The lines from `start` up to `end`. */
export interface Range {
  start: number;
  end: number;
}

export interface Item extends Range {
  /** A bullet has none. */
  number?: number;
  /** Its first line, without the marker. */
  text: string;
}

export interface List {
  items: Item[];
  /** The line of prose before it. */
  leadIn: string;
}

export interface Section extends Range {
  title: string;
  /** 0 for the whole document. */
  level: number;
  numbering?: Numbering;
  role: Role;
  /** The whole document, or its title's section. */
  isTop: boolean;
  parent?: Section;
  children: Section[];
  numbered: List[];
  bulleted: List[];
}

export interface Tree {
  lines: Line[];
  root: Section;
  /** All of them, in the document's order. */
  sections: Section[];
}

const MOST_SECTIONS = 5 * LIMITS.steps;

type ItemBlock = Extract<Block, { kind: "item" }>;

/** A section and those around it, the nearest first. */
export function upFrom(section: Section | undefined): Section[] {
  return section ? [section, ...upFrom(section.parent)] : [];
}

const isBlank = (line: Line | undefined): boolean => !line?.text.trim();
const indentOf = (line: Line | undefined): number => line?.text.search(/\S/) ?? 0;

function leadInOf(lines: Line[], start: number, { start: first, level }: Section): string {
  let index = start - 1;
  while (index > first && isBlank(lines[index])) index--;
  const line = lines[index];
  const isHeading = index === first && level > 0;
  return !line || line.isCode || isHeading ? "" : plainTitle(line.text);
}

/** Authors go on counting after prose or code at the margin, where CommonMark has ended the list. */
function continues({ items }: List, item: ItemBlock): boolean {
  const number = item.number ?? 0;
  const previous = items.at(-1)?.number ?? 0;
  if (number > 1 || number > previous) return true;
  // Some number every item 1, and leave the counting to the renderer.
  return number === previous && !item.isFirst;
}

function addNumbered(lines: Line[], section: Section, item: ItemBlock): void {
  const list = section.numbered.at(-1);
  const previous = list?.items.at(-1);
  // Two spaces are too few for CommonMark, but are meant to nest.
  const isNested = previous && indentOf(lines[item.start]) > indentOf(lines[previous.start]) + 1;
  if (isNested) previous.end = item.end;
  else if (list && continues(list, item)) list.items.push(item);
  else section.numbered.push({ items: [item], leadIn: leadInOf(lines, item.start, section) });
}

function addBullet(lines: Line[], section: Section, item: ItemBlock): void {
  const before = section.numbered.at(-1)?.items.at(-1);
  // Bullets right under a numbered item are its details, however they are indented.
  if (before?.end === item.start) before.end = item.end;
  else if (item.isFirst) section.bulleted.push({ items: [item], leadIn: leadInOf(lines, item.start, section) });
  else section.bulleted.at(-1)?.items.push(item);
}

function newSection(title: string, level: number, range: Range, isTop: boolean, parent?: Section): Section {
  const numbering = numberingOf(title);
  const counted = numbering?.word === undefined ? undefined : roleOfCounted(numbering.word);
  // A title such as "Troubleshooting the build" says nothing against the steps under it.
  const role = isTop ? "plain" : (counted ?? roleOfTitle(numbering?.rest || title));
  return { ...range, title, level, numbering, role, isTop, parent, children: [], numbered: [], bulleted: [] };
}

/** After "H", "I" is a letter and no Roman numeral. */
function continueLetters({ numbering }: Section, previous: Section | undefined): void {
  if (previous?.numbering?.label === "h" && numbering?.value === 1) Object.assign(numbering, { label: "i", value: 9 });
}

export function treeOf(lines: Line[]): Tree {
  const root = newSection("", 0, { start: 0, end: lines.length }, true);
  const sections = [root];
  let current = root;
  for (const block of blocksOf(lines)) {
    if (block.kind === "item") {
      const add = block.number === undefined ? addBullet : addNumbered;
      add(lines, current, block);
      continue;
    }
    if (sections.length > MOST_SECTIONS)
      throw new SourceError(`There are more than ${MOST_SECTIONS} headings. Split the text.`);
    const { title, level, start } = block;
    while (current.parent && current.level >= level) {
      current.end = start;
      current = current.parent;
    }
    const isTitle = level === 1 && sections.length === 1;
    const section = newSection(title, level, { start, end: lines.length }, isTitle, current);
    continueLetters(section, current.children.at(-1));
    current.children.push(section);
    sections.push(section);
    current = section;
  }
  return { lines, root, sections };
}
