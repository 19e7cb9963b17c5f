import { readFileSync } from "node:fs";
import { LowSync, type SyncAdapter } from "lowdb";
import { DamageError, type StepwiseError } from "../../shared/errors.ts";
import { createFile, replaceFile, unlessMissing } from "../../shared/files.ts";

export function damagedFile(path: string, cause: string, fix: string): StepwiseError {
  return new DamageError(`${path} is damaged (${cause}). It has been kept as it is. ${fix}`);
}

/** A lowdb adapter whose writes are on disk when they return. lowdb's own neither sync nor keep writers apart. */
class DurableFile<Data> implements SyncAdapter<Data | null> {
  /** False after a write in `create` mode found the file already there. */
  wrote = false;

  constructor(
    private readonly path: string,
    private readonly mode: "create" | "replace" = "replace",
  ) {}

  read(): Data | null {
    const text = unlessMissing(() => readFileSync(this.path, "utf8"));
    if (text === undefined) return null;
    const data: unknown = JSON.parse(text.replace(/^\uFEFF/, ""));
    if (typeof data !== "object" || data === null) throw new SyntaxError("not a JSON object");
    return data as Data;
  }

  write(data: Data | null): void {
    const text = `${JSON.stringify(data, null, 1)}\n`;
    if (this.mode === "replace") replaceFile(this.path, text);
    this.wrote = this.mode === "replace" || createFile(this.path, text);
  }
}

/** Throws a `SyntaxError` where the file is not a JSON object. */
export function readDocument<Data>(path: string): Data | undefined {
  const document = new LowSync<Data | null>(new DurableFile<Data>(path), null);
  document.read();
  return document.data ?? undefined;
}

export function writeDocument<Data>(path: string, data: Data, mode: "create" | "replace"): boolean {
  const adapter = new DurableFile<Data>(path, mode);
  new LowSync(adapter, data).write();
  return adapter.wrote;
}
