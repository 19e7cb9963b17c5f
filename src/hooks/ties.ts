// Which runs a conversation has started or picked up. A file for each, since hooks may run side by side.

import { mkdirSync, readdirSync, readFileSync, rmdirSync, rmSync, statSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { PRIVATE_FOLDER, unlessMissing } from "../shared/files.ts";
import { isObject, parseJson } from "../shared/values.ts";

/** A conversation that has tied or untied no run for this long is forgotten. */
const KEPT_MS = 90 * 24 * 3600 * 1000;

export interface Tie {
  /** The conversation that had last moved the run when this one took it up. Once a third one has, this one lets go. */
  mover?: string;
  /** How often the model has been sent back, and to which turn. */
  turn?: number;
  stops?: number;
}

export class Ties {
  constructor(private readonly folder: string) {}

  runIds(): string[] {
    return unlessMissing(() => readdirSync(this.folder)) ?? [];
  }

  read(runId: string): Tie | undefined {
    const text = unlessMissing(() => readFileSync(join(this.folder, runId), "utf8"));
    if (text === undefined) return undefined;
    const tie = parseJson(text);
    return isObject(tie) ? tie : {};
  }

  write(runId: string, tie: Tie): void {
    const isNew = mkdirSync(this.folder, { recursive: true, mode: PRIVATE_FOLDER }) !== undefined;
    writeFileSync(join(this.folder, runId), JSON.stringify(tie));
    if (isNew) this.forgetOldConversations();
  }

  /** The folder goes with its last run, so that the hooks are quick again. */
  remove(runId: string): void {
    rmSync(join(this.folder, runId), { force: true });
    try {
      rmdirSync(this.folder);
    } catch {
      // It has other runs.
    }
  }

  private forgetOldConversations(): void {
    const all = dirname(this.folder);
    for (const path of readdirSync(all).map((name) => join(all, name))) {
      const changedAt = statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? Infinity;
      if (changedAt < Date.now() - KEPT_MS) rmSync(path, { recursive: true, force: true });
    }
  }
}
