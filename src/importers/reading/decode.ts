import { isUtf8 } from "node:buffer";
import { byteSize, LIMITS, MEGABYTE } from "../../shared/limits.ts";
import { positionAt, SourceError } from "../source-error.ts";

/** UTF-16 takes two bytes for what UTF-8 mostly says in one. */
export const MOST_FILE_BYTES = 2 * LIMITS.workflowBytes + 2;

const SNIFFED_BYTES = 2000;
/** Seen through Latin-1: the UTF-8 form of a Western letter, a dash or quote, or an emoji. Group 1 is any other high byte. */
const UTF8_OR_STRAY = /[\xc2-\xc5][\x80-\xbf]|[\xe2-\xef][\x80-\xbf]{2}|\xf0[\x80-\xbf]{3}|([\x80-\xff])/g;
/** A byte that Windows-1252 does not use, or a whole word of high bytes, as Cyrillic or Chinese code pages give. */
const UNUSED_OR_WORD = /[\x81\x8d\x8f\x90\x9d]|[\xa1-\xff]{4,}/g;

export function tooLarge(): SourceError {
  const limit = LIMITS.workflowBytes / MEGABYTE;
  return new SourceError(`The workflow is too large: the limit is ${limit} MB. Split it into sub-workflows.`);
}

/** Counts parts as they are built, so that text which many steps repeat stops at the size limit and not later. */
export function sizeGuard(): <Part>(part: Part) => Part {
  let bytes = 0;
  return (part) => {
    bytes += byteSize(part);
    if (bytes > LIMITS.workflowBytes) throw tooLarge();
    return part;
  };
}

/** Text without a byte-order mark or a DOS end-of-file mark, and with `\n` line ends. */
export function cleanText(text: string): string {
  const lines = text.replace(/^\uFEFF+/, "").replace(/\r{1,2}\n|\r/g, "\n");
  return lines.endsWith("\x1a") ? lines.slice(0, -1) : lines;
}

function utf16Order(bytes: Buffer): "utf-16le" | "utf-16be" | undefined {
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return "utf-16le";
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return "utf-16be";
  // Without a mark, the zero halves of spaces, punctuation and Latin letters give the order away.
  const start = bytes.subarray(0, SNIFFED_BYTES);
  const zerosAt = (parity: number): number => start.filter((byte, index) => byte === 0 && index % 2 === parity).length;
  const [even, odd] = [zerosAt(0), zerosAt(1)];
  if (Math.abs(even - odd) <= start.length / 20) return undefined;
  return odd > even ? "utf-16le" : "utf-16be";
}

function errorAfter(textBefore: string, reason: string): SourceError {
  const text = cleanText(textBefore);
  return new SourceError(reason, positionAt(text, text.length));
}

function decodeLegacy(bytes: Buffer, warn: (message: string) => void): string {
  const latin = bytes.toString("latin1");
  const high = Array.from(latin.matchAll(UTF8_OR_STRAY));
  const stray = high.find((match) => match[1] !== undefined);
  const before = latin.slice(0, stray?.index);
  if (high.filter((match) => match[1] === undefined).length * 4 > high.length) {
    throw errorAfter(before, "The file mixes UTF-8 with another encoding. Retype this character and save as UTF-8.");
  }
  const foreign = Array.from(latin.matchAll(UNUSED_OR_WORD)).find(([run]) => run.length === 1 || new Set(run).size > 3);
  if (foreign) {
    throw errorAfter(latin.slice(0, foreign.index), "The file is in neither UTF-8 nor Windows-1252. Save it as UTF-8.");
  }
  const { line } = errorAfter(before, "");
  warn(`The file is not UTF-8 and was read as Windows-1252. Check the special characters, from line ${line} on.`);
  // Without `stream`, some Node releases decode this as Latin-1 and lose the quotes, dashes and euro sign.
  return new TextDecoder("windows-1252").decode(bytes, { stream: true });
}

function decode(bytes: Buffer, warn: (message: string) => void): string {
  const order = utf16Order(bytes);
  if (!order) return isUtf8(bytes) ? bytes.toString("utf8") : decodeLegacy(bytes, warn);
  const text = new TextDecoder(order).decode(bytes);
  if (bytes.length % 2 === 0) return text;
  throw errorAfter(text, "The file is UTF-16 but ends in the middle of a character. Save it again as UTF-8.");
}

/** The text of a file in UTF-8, UTF-16 or Windows-1252. */
export function decodeBytes(bytes: Uint8Array, warn: (message: string) => void): string {
  if (bytes.length > MOST_FILE_BYTES) throw tooLarge();
  const text = cleanText(decode(Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length), warn));
  const zero = text.indexOf("\0");
  if (zero < 0) return text;
  const reason = "The file has a zero byte, so it is binary or UTF-32. Save it as plain text in UTF-8.";
  throw new SourceError(reason, positionAt(text, zero));
}
