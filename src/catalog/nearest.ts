// Tells apart files that hold workflows of one name, as those of two clones do.

import { existsSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { isInside } from "../shared/paths.ts";

/** The items with the highest score. */
export function best<Item>(items: Item[], score: (item: Item) => number | boolean): Item[] {
  const scores = items.map((item) => Number(score(item)));
  const highest = Math.max(...scores);
  return items.filter((_, index) => scores[index] === highest);
}

export function repositoryOf(path: string): string | undefined {
  const folder = dirname(path);
  if (folder === path) return undefined;
  return existsSync(join(folder, ".git")) ? folder : repositoryOf(folder);
}

/** Two copies of a tree have the same paths below their tops, so a copy's top is where the paths begin to differ. */
function topOfCopy(folder: string, twin: string): string {
  const isAlike = folder !== twin && basename(folder) === basename(twin);
  return isAlike ? topOfCopy(dirname(folder), dirname(twin)) : folder;
}

/** Of two tops that both hold a folder, the inner one scores higher. */
function depthAround(folder: string, top: string | undefined): number {
  return top !== undefined && isInside(top, folder) ? top.length : 0;
}

/** The files that belong with a folder. Where that tells none from the others, it gives them all. */
export function nearestFiles(files: string[], folder: string): string[] {
  const inRepository = best(files, (file) => depthAround(folder, repositoryOf(file)));
  const inCopy = best(inRepository, (file) => {
    const twins = inRepository.filter((other) => other !== file);
    const tops = twins.map((twin) => topOfCopy(dirname(file), dirname(twin)));
    return Math.max(0, ...tops.map((top) => depthAround(folder, top)));
  });
  return best(inCopy, (file) => isInside(folder, file));
}
