import { accessSync, chmodSync, constants, existsSync, mkdirSync, readdirSync, statfsSync } from "node:fs";
import { join } from "node:path";
import { PRIVATE_FOLDER, storageError, unlessMissing } from "../../shared/files.ts";
import { FORMAT_VERSION, refuseNewerFormat, TRIGGER_CHANGES } from "../store.ts";
import { readDocument, writeDocument } from "./documents.ts";

export const SUBFOLDERS = ["workflows", "runs"];

function storedFormat(marker: string): number | "damaged" | undefined {
  try {
    const document = readDocument<{ format?: unknown }>(marker);
    return document && (typeof document.format === "number" ? document.format : "damaged");
  } catch (error) {
    if (error instanceof SyntaxError) return "damaged";
    throw error;
  }
}

/** Checks a data folder's format, and sets up a new one. It gives a warning where the format cannot be read. */
export function prepareFolder(folder: string): string | undefined {
  const marker = join(folder, "store.json");
  try {
    const format = storedFormat(marker);
    if (typeof format === "number") refuseNewerFormat(folder, format);
    const created = mkdirSync(folder, { recursive: true, mode: PRIVATE_FOLDER });
    // A folder that holds other things too keeps its permissions. The store's own files are private either way.
    if (format === undefined && !created && readdirSync(folder).length === 0) makePrivate(folder);
    for (const name of SUBFOLDERS) mkdirSync(join(folder, name), { recursive: true, mode: PRIVATE_FOLDER });
    // Runs without a marker may be from format 1, and upgrading them again does no harm.
    const isNew = (): boolean => readdirSync(join(folder, "runs")).length === 0;
    if (format === undefined) writeDocument(marker, { format: isNew() ? FORMAT_VERSION : 1 }, "create");
    return format === "damaged"
      ? `${marker} is damaged. It has been kept, and format ${FORMAT_VERSION} is assumed.`
      : undefined;
  } catch (error) {
    throw storageError(error, folder);
  }
}

/** Whether a folder is in an earlier format. One whose format cannot be read may be. */
export function needsUpgrade(folder: string): boolean {
  const format = storedFormat(join(folder, "store.json"));
  if (typeof format === "number") refuseNewerFormat(folder, format);
  return format !== FORMAT_VERSION;
}

/** From here on, an earlier release refuses the folder. A damaged marker is kept for its owner to see. */
export function markUpgraded(folder: string): void {
  const marker = join(folder, "store.json");
  if (storedFormat(marker) !== "damaged") writeDocument(marker, { format: FORMAT_VERSION }, "replace");
}

/** Whether any run may ever come due, or be started by a trigger. It is cheap, so a server can ask before it loads the engine. */
export function mayHaveDueRuns(folder: string): boolean {
  if (needsUpgrade(folder) || existsSync(join(folder, "records", TRIGGER_CHANGES))) return true;
  return (unlessMissing(() => readdirSync(join(folder, "due"))) ?? []).length > 0;
}

/** Throws what a write would, without writing. */
export function checkFolder(folder: string): void {
  for (const name of ["", ...SUBFOLDERS]) accessSync(join(folder, name), constants.R_OK | constants.W_OK);
  // Some network file systems report no size at all.
  const { blocks, bavail } = statfsSync(folder);
  if (blocks > 0 && bavail === 0) throw Object.assign(new Error("no space is left"), { code: "ENOSPC" });
}

function makePrivate(folder: string): void {
  try {
    chmodSync(folder, PRIVATE_FOLDER);
  } catch {
    // A mounted volume may belong to someone else.
  }
}
