// Which of a folder's files are new or changed. It polls, since change events are unreliable on shared and mounted folders.

import { existsSync, statSync } from "node:fs";
import { hostname } from "node:os";
import { basename, dirname, join } from "node:path";
import { StepwiseError } from "../shared/errors.ts";
import { ownField } from "../shared/values.ts";
import { watchFault } from "../workflow/triggers.ts";
import type { EnabledTrigger, Site } from "./enablings.ts";
import type { Cursor, Detect, Occurrence } from "./firings.ts";

/** A file that has not changed for this long has been written to its end. */
const QUIET_MS = 2000;
const MOST_FILES = 10_000;
const MOST_AT_ONCE = 100;

export function inodeOf(folder: string): string | undefined {
  return statSync(folder, { bigint: true, throwIfNoEntry: false })?.ino.toString();
}

/** Another machine's folder of the same path has other files, and must not be taken for this one. */
export function isAtSite({ host, folder, inode }: Site): boolean {
  const found = inodeOf(folder);
  return found !== undefined && (host === hostname() || found === inode);
}

function signatureOf(folder: string, path: string): string | undefined {
  try {
    const { size, mtimeMs } = statSync(join(folder, path));
    return `${size} ${mtimeMs}`;
  } catch {
    // It has gone since it was listed.
    return undefined;
  }
}

async function scan({ watch = "", enabling: { folder } }: EnabledTrigger): Promise<Map<string, string>> {
  // A followed revision may come from a file or a rollback, where a bad pattern is not refused.
  const fault = watchFault(watch);
  if (fault) throw new StepwiseError(`"${watch}" cannot be watched. ${fault}`);
  const { glob } = await import("tinyglobby");
  const paths = await glob(watch, { cwd: folder, expandDirectories: false, followSymbolicLinks: false });
  if (paths.length > MOST_FILES) {
    throw new StepwiseError(`"${watch}" matches over ${MOST_FILES} files. Narrow it, or move finished files away.`);
  }
  const signed = paths.sort().map((path) => [path, signatureOf(folder, path)] as const);
  return new Map(signed.filter((entry): entry is [string, string] => entry[1] !== undefined));
}

function sourceOf({ watch, enabling }: EnabledTrigger): string {
  return `${watch} in ${enabling.folder}`;
}

/** The files that are there already start no run. */
export async function watchCursor(trigger: EnabledTrigger): Promise<Cursor> {
  return { source: sourceOf(trigger), files: Object.fromEntries(await scan(trigger)) };
}

/** What one process has seen of one trigger's files. */
export class Watch {
  private seen = new Map<string, { signature: string; since: number }>();

  /** Lists the files, and says whether the cursor may be behind them. `lagMs` lets other processes go first. */
  async look(
    trigger: EnabledTrigger,
    { source, files = {} }: Cursor,
    now: number,
    lagMs: number,
  ): Promise<Detect | undefined> {
    const before = this.seen;
    this.seen = new Map();
    for (const [path, signature] of await scan(trigger)) {
      const earlier = before.get(path);
      this.seen.set(path, earlier?.signature === signature ? earlier : { signature, since: now });
    }
    const quiet = [...this.seen].filter(([, { since }]) => now - since >= QUIET_MS + lagMs);
    const hasNews =
      source !== sourceOf(trigger) ||
      quiet.some(([path, { signature }]) => ownField(files, path) !== signature) ||
      this.goneAmong(files, trigger).length > 0;
    return hasNews
      ? this.detector(
          trigger,
          quiet.map(([path, { signature }]) => [path, signature]),
        )
      : undefined;
  }

  /** A folder that is away, as a share may be for a moment, keeps its files, or all would start runs on its return. */
  private goneAmong(files: Record<string, string>, { enabling }: EnabledTrigger): string[] {
    const unseen = Object.keys(files).filter((path) => !this.seen.has(path));
    if (unseen.length > MOST_FILES) return unseen;
    const folders = [...new Set(unseen.map(dirname))];
    const present = new Set(folders.filter((folder) => existsSync(join(enabling.folder, folder))));
    return unseen.filter((path) => present.has(dirname(path)));
  }

  /** The cursor may be newer than the listing, so each difference is checked against the disk again. */
  private detector(trigger: EnabledTrigger, quiet: [path: string, signature: string][]): Detect {
    const { folder } = trigger.enabling;
    return async ({ source, files = {} }, version) => {
      if (source !== sourceOf(trigger)) return { cursor: await watchCursor(trigger), found: [] };
      const gone = new Set(this.goneAmong(files, trigger).filter((path) => !signatureOf(folder, path)));
      const kept = Object.entries(files).filter(([path]) => !gone.has(path));
      const changed = quiet
        .filter(([path, signature]) => ownField(files, path) !== signature && signatureOf(folder, path) === signature)
        .slice(0, MOST_AT_ONCE);
      if (changed.length === 0 && gone.size === 0) return undefined;
      const found = changed.map(([path, signature]): Occurrence => {
        const size = Number.parseInt(signature, 10);
        const event = { path: join(folder, path), relative_path: path, name: basename(path), size };
        return { key: `${version} ${path} ${signature}`, event };
      });
      return { cursor: { source, files: Object.fromEntries([...kept, ...changed]) }, found };
    };
  }
}
