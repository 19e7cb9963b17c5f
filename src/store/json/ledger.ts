import { fdatasyncSync, fstatSync, statSync } from "node:fs";
import { join } from "node:path";
import type { Statistics, Tally } from "../../engine/data/statistics.ts";
import { readRange, syncFolder, unlessMissing, withFile } from "../../shared/files.ts";
import { addTallies } from "../tallies.ts";
import { readDocument, writeDocument } from "./documents.ts";
import type { JournalFiles } from "./journals.ts";
import { appendText, readLines } from "./lines.ts";

/** Tallies that count if the journal entry that carries them lands. */
interface Intent {
  write: string;
  run: string;
  seq: number;
  tallies: Tally[];
}

interface Verdict {
  write: string;
  landed: boolean;
}

/** The ledger summed up to an offset. It only saves time, and is rebuilt if it is lost. */
interface Snapshot {
  offset: number;
  statistics: [string, Statistics][];
  pending: Intent[];
}

const SNAPSHOT_EVERY_BYTES = 256 * 1024;

/**
 * Keeps statistics exact although they and a run's journal are two files. The intent is on disk before the entry is
 * written, and a verdict follows. Where a crash left no verdict, the journal gives it.
 */
export class Ledger {
  /** Hears of each run that has ended or been reopened, as the ledger is read. */
  onLanded?: (runId: string) => void;
  private readonly logPath: string;
  private readonly snapshotPath: string;
  private statistics?: Map<string, Statistics>;
  private pending = new Map<string, Intent>();
  /** Verdicts that this process took from the journals, and has yet to write down. */
  private unwritten: Verdict[] = [];
  private offset = 0;
  private snapshotOffset = 0;

  constructor(
    private readonly folder: string,
    private readonly journals: JournalFiles,
  ) {
    this.logPath = join(folder, "statistics.jsonl");
    this.snapshotPath = join(folder, "statistics.json");
  }

  /** Runs `addEntry` between its intent and its verdict. */
  async record(intent: Intent, addEntry: () => Promise<boolean>): Promise<boolean> {
    withFile(this.logPath, "a", (file) => {
      const isNew = fstatSync(file).size === 0;
      appendText(file, `\n${JSON.stringify(intent)}\n`);
      fdatasyncSync(file);
      if (isNew) syncFolder(this.folder);
    });
    const landed = await addEntry();
    quietly(() => this.writeVerdicts([{ write: intent.write, landed }]));
    return landed;
  }

  read(): Map<string, Statistics> {
    this.statistics ??= this.loadSnapshot();
    const { statistics } = this;
    const read = unlessMissing(() =>
      withFile(this.logPath, "r", (file) => readLines<Intent | Verdict>(file, this.offset)),
    );
    for (const line of read?.lines ?? []) {
      if ("tallies" in line) this.pending.set(line.write, line);
      else this.applyVerdict(statistics, line);
    }
    this.offset = read?.end ?? this.offset;
    for (const intent of this.pending.values()) {
      const verdict = this.verdictFromJournal(intent);
      if (verdict) this.applyVerdict(statistics, verdict);
      if (verdict) this.unwritten.push(verdict);
    }
    quietly(() => {
      this.writeUnwritten();
      if (this.offset - this.snapshotOffset > SNAPSHOT_EVERY_BYTES) this.saveSnapshot(statistics);
    });
    return statistics;
  }

  /** Reads what is new, and says whether it could. */
  catchUp(): boolean {
    return quietly(() => this.read()) !== undefined;
  }

  /** Puts every verdict that the journals can give on disk, so that they may be removed. Gives the intents left. */
  settle(): Intent[] {
    this.read();
    this.writeUnwritten();
    unlessMissing(() => withFile(this.logPath, "r+", fdatasyncSync));
    return [...this.pending.values()];
  }

  /** Tells this ledger from any other, wherever its folder is moved: the random id of its first write. */
  identity(): string | undefined {
    const firstWrite = (file: number): string | undefined =>
      /"write":"([^"]+)"/.exec(readRange(file, 0, 65_536).toString())?.[1];
    return unlessMissing(() => withFile(this.logPath, "r", firstWrite));
  }

  private applyVerdict(statistics: Map<string, Statistics>, { write, landed }: Verdict): void {
    const intent = landed ? this.pending.get(write) : undefined;
    if (intent) {
      addTallies(statistics, intent.tallies);
      this.onLanded?.(intent.run);
    }
    this.pending.delete(write);
  }

  private verdictFromJournal({ write, run, seq }: Intent): Verdict | undefined {
    const line = quietly(() => this.journals.read(run, seq - 1)[0]);
    return line && { write, landed: line.write === write };
  }

  private writeVerdicts(verdicts: Verdict[]): void {
    const lines = verdicts.map((verdict) => JSON.stringify(verdict));
    withFile(this.logPath, "a", (file) => appendText(file, `\n${lines.join("\n")}\n`));
  }

  private writeUnwritten(): void {
    if (this.unwritten.length > 0) this.writeVerdicts(this.unwritten);
    this.unwritten = [];
  }

  private loadSnapshot(): Map<string, Statistics> {
    const loaded = quietly(() => {
      const snapshot = readDocument<Snapshot>(this.snapshotPath);
      if (!snapshot || !Number.isInteger(snapshot.offset)) return undefined;
      // A backup taken while the store was in use can hold a snapshot that is ahead of its ledger.
      if (snapshot.offset > statSync(this.logPath).size) return undefined;
      const statistics = new Map(snapshot.statistics);
      this.pending = new Map(snapshot.pending.map((intent) => [intent.write, intent]));
      this.offset = snapshot.offset;
      this.snapshotOffset = snapshot.offset;
      return statistics;
    });
    return loaded ?? new Map();
  }

  private saveSnapshot(statistics: Map<string, Statistics>): void {
    const snapshot: Snapshot = {
      offset: this.offset,
      statistics: [...statistics],
      pending: [...this.pending.values()],
    };
    this.snapshotOffset = this.offset;
    withFile(this.logPath, "r+", fdatasyncSync);
    writeDocument(this.snapshotPath, snapshot, "replace");
  }
}

/** For work whose failure loses nothing, because the journals and the ledger still hold the truth. */
function quietly<T>(work: () => T): T | undefined {
  try {
    return work();
  } catch {
    return undefined;
  }
}
