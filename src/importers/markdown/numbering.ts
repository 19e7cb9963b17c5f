// Reads the number at the start of a title, in any language or script.
import { isStepWord, roleOfCounted } from "./vocabulary.ts";

export interface Numbering {
  /** What the document calls it, in ASCII: `2`, `2a`, `2.1` or `b`. */
  label: string;
  /** The label's first part, counted. */
  value: number;
  /** The word that is counted, such as "step", "paso" or "단계", in lower case. */
  word?: string;
  /** The title without all this. */
  rest: string;
}

const HAN_DIGITS = "零一二三四五六七八九";
const SPELLED = "zero one two three four five six seven eight nine ten eleven twelve".split(" ");
const ROMAN: Record<string, number> = { i: 1, v: 5, x: 10 };

const DIGITS = "\\p{Nd}{1,4}(?:[.-]\\p{Nd}{1,3}){0,3}(?:[a-z](?![a-z]))?(?!\\p{Nd})";
const HAN = `[${HAN_DIGITS}十]{1,3}`;
const LETTERS = `(?:[ivx]{1,6}|[a-z]|${SPELLED.join("|")})(?![\\p{L}\\p{N}'’])`;
const WORD = "\\p{L}[\\p{L}\\p{M}]{0,19}?";
const MARK = "(?: ?/ ?\\d{1,3})? {0,3}(?<mark>[:.)\\]：．、，）】—–|]|-(?!\\p{L})|\\uFE0F?\\u20E3)";

const form = (pattern: string): RegExp => new RegExp(`^[^\\p{L}\\p{N}]{0,8}${pattern}`, "iu");
const FORMS = [
  // 第一步, 第 2 阶段, 제1단계, 1단계
  form(`(?:[第제] ?)?(?<number>${DIGITS}|${HAN}) ?(?<word>步[骤驟]?|[阶階]段|段階|ステップ|단계)(?:${MARK})?`),
  // 1., 2), 3.1, 一、, IV.
  form(`(?<number>${DIGITS}(?!\\p{L})|${HAN}(?!\\p{L})|(?:[ivx]{1,6}|[a-z])(?=[.)] ))(?:${MARK})?`),
  // Step 1, Bước 2, 步骤一, ステップ３
  form(`(?<word>${WORD}) {0,3}#?(?<number>${DIGITS}(?![a-z])|${HAN}(?!\\p{L}))(?:${MARK})?`),
  // Phase II, Option B, Step one
  form(`(?<word>${WORD}) {1,3}(?<number>${LETTERS})(?:${MARK})?`),
];
const CIRCLED = /^[①-⑳]/;

/** Unicode puts each script's digits in a row from zero, and some of those rows next to one another. */
function digitValue(digit: string): number {
  const code = digit.codePointAt(0) ?? 0;
  let zero = code;
  while (/\p{Nd}/u.test(String.fromCodePoint(zero - 1))) zero--;
  return (code - zero) % 10;
}

export function inAsciiDigits(text: string): string {
  return text.replace(/(?![0-9])\p{Nd}/gu, (digit) => String(digitValue(digit)));
}

function hanValue(number: string): number {
  const [tens = "", ones] = number.split("十");
  if (ones === undefined) return HAN_DIGITS.indexOf(tens[0] ?? "");
  return 10 * (tens ? HAN_DIGITS.indexOf(tens) : 1) + HAN_DIGITS.indexOf(ones);
}

function romanValue(number: string): number {
  const values = [...number].map((letter) => ROMAN[letter] ?? 0);
  return values.reduce((sum, value, index) => sum + (value < (values[index + 1] ?? 0) ? -value : value), 0);
}

function counted(written: string): Pick<Numbering, "label" | "value"> {
  const number = inAsciiDigits(written).toLowerCase();
  const whole = (value: number) => ({ label: String(value), value });
  if (/^\d/.test(number)) return { label: number, value: Number.parseInt(number, 10) };
  if (SPELLED.includes(number)) return whole(SPELLED.indexOf(number));
  if (/^[ivx]+$/.test(number)) return whole(romanValue(number));
  if (/^[a-z]$/.test(number)) return { label: number, value: Number.parseInt(number, 36) - 9 };
  return whole(hanValue(number));
}

export function numberingOf(title: string): Numbering | undefined {
  const [circled] = CIRCLED.exec(title) ?? [];
  if (circled) return { ...counted(circled.normalize("NFKC")), rest: title.slice(1).trim() };
  for (const pattern of FORMS) {
    const match = pattern.exec(title);
    if (!match?.groups) continue;
    const { number = "", mark } = match.groups;
    const word = match.groups.word?.toLowerCase();
    const rest = title.slice(match[0].length).trim();
    // "3 ways to fail" and "Python 3 support" only have a number in them.
    const isKnown = word ? isStepWord(word) || roleOfCounted(word) !== undefined : number.includes(".");
    if (mark || isKnown || (word && !rest)) return { ...counted(number), word, rest };
  }
  return undefined;
}

export function hasStepWord(numbering: Numbering | undefined): boolean {
  return numbering?.word !== undefined && isStepWord(numbering.word);
}
