import { readdirSync, statSync } from "node:fs";

/** How long after a change a folder's time may still fail to show another. Some file systems count in seconds. */
function timeGranularity(modifiedMs: number): number {
  return modifiedMs % 1000 === 0 ? 2100 : 25;
}

/** Lists a folder only when a file may have come or gone. */
export class FolderListing {
  private trustedTime?: number;

  constructor(private readonly folder: string) {}

  /** The names in the folder, or nothing where its time proves that they are as they were. */
  namesIfChanged(): string[] | undefined {
    const now = Date.now();
    const { mtimeMs } = statSync(this.folder);
    if (mtimeMs === this.trustedTime) return undefined;
    const names = readdirSync(this.folder);
    this.trustedTime = now - mtimeMs > timeGranularity(mtimeMs) ? mtimeMs : undefined;
    return names;
  }
}
