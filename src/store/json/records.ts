import { randomUUID } from "node:crypto";
import { existsSync, mkdirSync, readdirSync, renameSync, rmSync } from "node:fs";
import { dirname, join } from "node:path";
import { digestOf } from "../../shared/digest.ts";
import { messageOf } from "../../shared/errors.ts";
import { codeOf, PRIVATE_FOLDER, retryWhileBusy, syncFolder, unlessMissing } from "../../shared/files.ts";
import { isStoreId, type Listing, type StoredRecord } from "../store.ts";
import { damagedFile, readDocument, writeDocument } from "./documents.ts";

const FILE = "record.json";
const MOST_READS = 100;

function versionsIn(folder: string): number[] | undefined {
  const names = unlessMissing(() => readdirSync(folder))?.filter((name) => /^\d+$/.test(name));
  return names?.map(Number).sort((first, second) => first - second);
}

/** The oldest goes first, and a version that cannot be removed keeps the later ones too. */
function removeBefore(folder: string, version: number): void {
  try {
    for (const old of versionsIn(folder) ?? []) {
      if (old < version) rmSync(join(folder, String(old)), { recursive: true, force: true });
    }
  } catch {
    // The next write removes what is left.
  }
}

/**
 * `records/<kind>/<digest of the key>/<version>/record.json`. A version is a folder, since a folder cannot be renamed
 * over one that has content. It is put together inside the version before it. So a slow writer cannot bring back a
 * version that has been removed: its own folder was removed first.
 */
export class RecordFiles {
  constructor(private readonly folder: string) {}

  kinds(): string[] {
    return (unlessMissing(() => readdirSync(this.folder)) ?? []).filter(isStoreId);
  }

  read(kind: string, key: string): StoredRecord | undefined {
    return this.readLatest(this.folderOf(kind, key));
  }

  list(kind: string): Listing<StoredRecord> {
    const listing: Listing<StoredRecord> = { items: [], problems: [] };
    const names = unlessMissing(() => readdirSync(join(this.folder, kind))) ?? [];
    for (const name of names.filter(isStoreId)) {
      try {
        const record = this.readLatest(join(this.folder, kind, name));
        if (record) listing.items.push(record);
      } catch (error) {
        listing.problems.push(messageOf(error));
      }
    }
    return listing;
  }

  write(record: StoredRecord): boolean {
    const { kind, key, version } = record;
    const folder = this.folderOf(kind, key);
    const isFirst = version === 1;
    // A first version brings the key's folder with it, and that folder is never removed.
    const parent = isFirst ? dirname(folder) : join(folder, String(version - 1));
    const target = isFirst ? folder : join(folder, String(version));
    const temporary = join(parent, `.${randomUUID()}.tmp`);
    const content = isFirst ? join(temporary, "1") : temporary;
    if (isFirst) mkdirSync(parent, { recursive: true, mode: PRIVATE_FOLDER });
    try {
      for (const path of new Set([temporary, content])) mkdirSync(path, { mode: PRIVATE_FOLDER });
      writeDocument(join(content, FILE), record, "create");
      if (isFirst) syncFolder(temporary);
      retryWhileBusy(() => renameSync(temporary, target));
    } catch (error) {
      rmSync(temporary, { recursive: true, force: true });
      if (existsSync(target) || ["ENOENT", "ENOTEMPTY", "EEXIST"].includes(codeOf(error))) return false;
      throw error;
    }
    const changedFolders = isFirst ? [parent, this.folder, dirname(this.folder)] : [folder];
    for (const path of changedFolders) syncFolder(path);
    removeBefore(folder, version);
    return true;
  }

  private folderOf(kind: string, key: string): string {
    return join(this.folder, kind, digestOf(key));
  }

  /** A version can be replaced between the listing and the reading, so both are tried again. */
  private readLatest(folder: string): StoredRecord | undefined {
    const fix = "Restore it from a backup, or move that folder away to go on without the record.";
    for (let attempt = 0; attempt < MOST_READS; attempt++) {
      const versions = versionsIn(folder);
      if (!versions) return undefined;
      const version = versions.at(-1);
      try {
        const record = readDocument<StoredRecord>(join(folder, String(version), FILE));
        if (record && record.version !== version) throw new SyntaxError("it does not hold this version");
        if (record) return record;
      } catch (error) {
        throw error instanceof SyntaxError ? damagedFile(folder, error.message, fix) : error;
      }
    }
    throw damagedFile(folder, `its ${FILE} is missing`, fix);
  }
}
