import { existsSync, mkdirSync, rmSync, statSync } from "node:fs";
import { dirname, join } from "node:path";
import type { Due } from "../../engine/data/run.ts";
import { PRIVATE_FOLDER, syncFolder, withFile } from "../../shared/files.ts";
import { dueKey, queuesFor } from "../due.ts";
import type { Delivery, DueQuery } from "../store.ts";
import { FolderListing } from "./folder-listing.ts";

const FILE_NAME = /^((\d+)\.(\d+)\.(\w+)\.\w+)\.([\w-]+)$/;
const AGAIN_AFTER_MS = 1000;
/** A marker whose entry has not landed after this long was left by a process that died between the two. */
const ABANDONED_AFTER_MS = 3_600_000;

interface Marker {
  name: string;
  key: string;
  at: number;
  since: number;
  queue: string;
  runId: string;
  /** When this process will look at it again. */
  notBefore: number;
}

function markerNamed(name: string): Marker | undefined {
  const [, key, at, since, queue = "", runId = ""] = FILE_NAME.exec(name) ?? [];
  return key === undefined
    ? undefined
    : { name, key, at: Number(at), since: Number(since), queue, runId, notBefore: 0 };
}

/**
 * `due/<time>.<entry>.<queue>.<cause>.<run>`: an empty file for each time at which a run is due. A marker is on disk
 * before its entry is, so a crash can leave one too many but never one too few. Every process sees every marker, and
 * the journal decides which of them acts.
 */
export class DueFiles {
  private readonly listing: FolderListing;
  private markers = new Map<string, Marker>();
  private earliestFirst: Marker[] = [];

  constructor(private readonly folder: string) {
    this.listing = new FolderListing(folder);
  }

  add(items: { runId: string; due: Due }[]): void {
    if (items.length === 0) return;
    if (mkdirSync(this.folder, { recursive: true, mode: PRIVATE_FOLDER })) syncFolder(dirname(this.folder));
    for (const { runId, due } of items) withFile(this.pathOf(runId, due), "a", () => undefined);
    syncFolder(this.folder);
  }

  remove(runId: string, due: Due): void {
    try {
      rmSync(this.pathOf(runId, due), { force: true });
    } catch {
      // A worker removes it when its time comes.
    }
  }

  take({ now, needs, limit }: DueQuery): Delivery[] {
    if (!existsSync(this.folder)) return [];
    this.refresh();
    const queues = queuesFor(needs);
    const taken: Delivery[] = [];
    for (const marker of this.earliestFirst) {
      if (marker.at > now || taken.length === limit) break;
      if (queues.includes(marker.queue) && marker.notBefore <= performance.now()) taken.push(this.deliveryOf(marker));
    }
    return taken;
  }

  private pathOf(runId: string, due: Due): string {
    return join(this.folder, `${dueKey(due)}.${runId}`);
  }

  private refresh(): void {
    const names = this.listing.namesIfChanged();
    if (!names) return;
    const markers = names.flatMap((name) => this.markers.get(name) ?? markerNamed(name) ?? []);
    this.markers = new Map(markers.map((marker) => [marker.name, marker]));
    this.earliestFirst = markers.sort((first, second) => first.at - second.at);
  }

  private deliveryOf(marker: Marker): Delivery {
    const { name, runId, key, since } = marker;
    const path = join(this.folder, name);
    marker.notBefore = performance.now() + AGAIN_AFTER_MS;
    return {
      runId,
      key,
      since,
      mayBeEarly: () => (statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0) > Date.now() - ABANDONED_AFTER_MS,
      done: async () => rmSync(path, { force: true }),
      // The file stays, and is offered again.
      later: async () => undefined,
    };
  }
}
