import {
  closeSync,
  constants,
  fdatasync,
  fdatasyncSync,
  fstatSync,
  openSync,
  readdirSync,
  rmSync,
  statSync,
} from "node:fs";
import { sep } from "node:path";
import { promisify } from "node:util";
import { LRUCache } from "lru-cache";
import type { Entry } from "../../engine/data/journal.ts";
import { isNotFound } from "../../shared/errors.ts";
import { createFile, retryWhileBusy, unlessMissing, withFile } from "../../shared/files.ts";
import { MEGABYTE } from "../../shared/limits.ts";
import { prunedRun } from "../store.ts";
import { damagedFile } from "./documents.ts";
import { appendText, readLines } from "./lines.ts";

/** An entry as a line: `write` tells one writer's line from another's, and `offset` is where it meant to land. */
export interface JournalLine {
  write: string;
  offset: number;
  entry: Entry;
}

/** Takes the place of entry number `seal`, so that nothing can be added to a journal that is about to be removed. */
interface Seal {
  seal: number;
}

/** How far a journal has been read: up to this byte, which is just after entry `seq` or lines that do not count. */
interface Cursor {
  offset: number;
  seq: number;
}

interface Scan {
  lines: JournalLine[];
  cursor: Cursor;
  size: number;
  isSealed: boolean;
  /** It reached the end of the file. */
  isWhole: boolean;
}

const START: Cursor = { offset: 0, seq: 0 };
const APPEND = constants.O_RDWR | constants.O_APPEND;
const syncInBackground = promisify(fdatasync);

const PAGE_BYTES = 2 * MEGABYTE;
const JOURNAL_SUFFIX = ".jsonl";

/**
 * `runs/<id>.jsonl`. Writers take no lock, so a killed one leaves none behind. Each appends its line and looks at
 * what landed: the first line with a given number counts, and any later one with that number is ignored.
 */
export class JournalFiles {
  private readonly cursors = new LRUCache<string, Cursor>({ max: 2000 });

  /** `manyCallers` moves the wait for the disk off the main thread, which one caller alone would only pay for. */
  constructor(
    readonly folder: string,
    private readonly manyCallers: boolean,
  ) {}

  pathOf(runId: string): string {
    return this.folder + sep + runId + JOURNAL_SUFFIX;
  }

  ids(names: string[] = readdirSync(this.folder)): string[] {
    return names.filter((name) => name.endsWith(JOURNAL_SUFFIX)).map((name) => name.slice(0, -JOURNAL_SUFFIX.length));
  }

  read(runId: string, after: number): JournalLine[] {
    try {
      return [...this.pages(runId, after)].flat();
    } catch (error) {
      // A seal that shows only on a later page means the same as one on the first.
      if (after === 0 && isNotFound(error)) return [];
      throw error;
    }
  }

  /** The lines after entry `after`, a few megabytes at a time. No file stays open between two pages. */
  *pages(runId: string, after: number): Generator<JournalLine[]> {
    const path = this.pathOf(runId);
    let cursor = this.cursorAt(runId, after);
    if (cursor.seq === after && after > 0 && statSync(path, { throwIfNoEntry: false })?.size === cursor.offset) return;
    for (let isWhole = false; !isWhole; ) {
      const from = cursor;
      const scanned = unlessMissing(() => withFile(path, "r", (file) => this.scan(file, runId, from, PAGE_BYTES)));
      if (!scanned || scanned.isSealed) {
        if (after > 0 || from !== START) throw prunedRun(runId);
        return;
      }
      ({ cursor, isWhole } = scanned);
      if (isWhole && cursor.seq < after) throw this.damaged(runId, "it has been cut short");
      if (isWhole) this.cursors.set(runId, cursor);
      yield scanned.lines.filter(({ entry }) => entry.seq > after);
    }
  }

  async add(runId: string, entry: Entry, write: string): Promise<boolean> {
    const lineAt = (offset: number): string => `${JSON.stringify({ write, offset, entry } satisfies JournalLine)}\n`;
    if (entry.seq === 1) {
      const text = lineAt(0);
      const created = createFile(this.pathOf(runId), text);
      if (created) this.cursors.set(runId, { offset: Buffer.byteLength(text), seq: 1 });
      return created;
    }
    const file = unlessMissing(() => openSync(this.pathOf(runId), APPEND));
    if (file === undefined) return false;
    try {
      const { cursor, size, isSealed } = this.scan(file, runId, this.cursorAt(runId, entry.seq - 1));
      if (isSealed || cursor.seq !== entry.seq - 1) return false;
      // A torn line is ended first, so that it cannot swallow this one. It may lack only its line break, and then
      // it wins. So this line lands a byte past its `offset`, which tells readers that it had a rival.
      const end = size + appendText(file, size > cursor.offset ? `\n${lineAt(size)}` : lineAt(size));
      const wasAlone = size === cursor.offset && fstatSync(file).size === end;
      if (wasAlone) this.cursors.set(runId, { offset: end, seq: entry.seq });
      else if (this.scan(file, runId, cursor).lines[0]?.write !== write) return false;
      if (this.manyCallers) await syncInBackground(file);
      else fdatasyncSync(file);
      return true;
    } finally {
      closeSync(file);
    }
  }

  /** Removes a journal, unless it has gone on past entry `seq`. A seal races the next entry as any line does. */
  remove(runId: string, seq: number): boolean {
    const path = this.pathOf(runId);
    const seal = (file: number): boolean => {
      const before = this.scan(file, runId, START);
      if (before.isSealed || before.cursor.seq !== seq) return before.isSealed;
      appendText(file, `\n${JSON.stringify({ seal: seq + 1 } satisfies Seal)}\n`);
      return this.scan(file, runId, before.cursor).isSealed;
    };
    if (!unlessMissing(() => withFile(path, APPEND, seal))) return false;
    retryWhileBusy(() => rmSync(path, { force: true }));
    return true;
  }

  /** A place to read from that is not past entry `seq`. */
  private cursorAt(runId: string, seq: number): Cursor {
    const cursor = this.cursors.get(runId);
    return cursor && cursor.seq <= seq && seq > 0 ? cursor : START;
  }

  private scan(file: number, runId: string, from: Cursor, mostBytes?: number): Scan {
    const { lines, end, size, isWhole } = readLines<Partial<JournalLine & Seal>>(file, from.offset, mostBytes);
    if (size < from.offset) return this.scan(file, runId, START, mostBytes);
    const counted: JournalLine[] = [];
    let { seq } = from;
    for (const line of lines) {
      const { entry, seal } = line;
      if (seal === seq + 1) return { lines: counted, cursor: from, size, isSealed: true, isWhole };
      if (!entry?.head || !Array.isArray(entry.writes) || !(entry.seq > seq)) continue;
      if (entry.seq > seq + 1) throw this.damaged(runId, `entry ${seq + 1} cannot be read`);
      counted.push(line as JournalLine);
      seq++;
    }
    if (seq === 0 && isWhole) throw this.damaged(runId, "its first entry cannot be read");
    return { lines: counted, cursor: { offset: end, seq }, size, isSealed: false, isWhole };
  }

  private damaged(runId: string, cause: string): Error {
    this.cursors.delete(runId);
    return damagedFile(this.pathOf(runId), cause, "Restore it from a backup, or start a new run.");
  }
}
