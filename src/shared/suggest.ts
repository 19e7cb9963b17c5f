import { distance } from "fastest-levenshtein";

/** The known name that `name` is most likely a slip for. */
export function nearest(name: string, known: Iterable<string>): string | undefined {
  const typed = name.slice(0, 100).toLowerCase();
  let best: string | undefined;
  let bestDistance = Math.max(2, Math.floor(typed.length / 3)) + 1;
  for (const candidate of known) {
    const lower = candidate.slice(0, 100).toLowerCase();
    const isPart = Math.min(typed.length, lower.length) >= 4 && (lower.includes(typed) || typed.includes(lower));
    const apart = Math.min(distance(typed, lower), isPart ? 2.5 : Number.POSITIVE_INFINITY);
    if (apart < bestDistance && apart < typed.length) {
      best = candidate;
      bestDistance = apart;
    }
  }
  return best;
}

export function didYouMean(name: string, known: Iterable<string>): string {
  const match = nearest(name, known);
  return match === undefined ? "" : ` Did you mean "${match}"?`;
}
