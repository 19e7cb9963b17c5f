import { mkdtempSync, readdirSync, rmSync, statSync, utimesSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";

/** How long after a change a folder's time may still fail to show another. Some file systems count in seconds. */
function timeGranularity(modifiedMs: number): number {
  return modifiedMs % 1000 === 0 ? 2100 : 25;
}

const keepsTimesByDevice = new Map<number, boolean>();

/** Tries whether a new file changes its folder's time. On exFAT and on some mounts it does not. */
function probeFolderTimes(parent: string): boolean {
  let probe: string | undefined;
  try {
    probe = mkdtempSync(join(parent, ".probe-"));
    const anHourAgo = new Date(Date.now() - 3_600_000);
    utimesSync(probe, anHourAgo, anHourAgo);
    const before = statSync(probe).mtimeMs;
    writeFileSync(join(probe, "file"), "");
    return statSync(probe).mtimeMs > before + 60_000;
  } catch {
    return false;
  } finally {
    if (probe) rmSync(probe, { recursive: true, force: true, maxRetries: 3 });
  }
}

function keepsTimes(folder: string, device: number): boolean {
  const isKept = keepsTimesByDevice.get(device) ?? probeFolderTimes(dirname(folder));
  keepsTimesByDevice.set(device, isKept);
  return isKept;
}

/** Lists a folder only when a file may have come or gone. */
export class FolderListing {
  private trustedTime?: number;

  constructor(private readonly folder: string) {}

  /** The names in the folder, or nothing where its time proves that they are as they were. */
  namesIfChanged(): string[] | undefined {
    const now = Date.now();
    const { mtimeMs, dev } = statSync(this.folder);
    if (mtimeMs === this.trustedTime && keepsTimes(this.folder, dev)) return undefined;
    const names = readdirSync(this.folder);
    this.trustedTime = now - mtimeMs > timeGranularity(mtimeMs) ? mtimeMs : undefined;
    return names;
  }
}
