// How every store names and files the times at which runs are due.
import type { Entry } from "../engine/data/journal.ts";
import type { Due } from "../engine/data/run.ts";
import { digestOf } from "../shared/digest.ts";

/** For a run under way from format 1, whose journal does not say when it is due. The first look at it records that. */
export const FIRST_LOOK: Due = { for: "time", at: 0, since: 0 };

/** The queue of the runs that take an ability. Its name is safe in a path and in SQL. */
export function queueFor(need: string | undefined): string {
  return need === undefined ? "any" : digestOf(need).slice(0, 16);
}

export function queuesFor(needs: string[]): string[] {
  return [undefined, ...needs].map(queueFor);
}

/** Tells one of a run's due times from all the others that it has had or will have. */
export function dueKey({ at, since, need, for: cause }: Due): string {
  return [Math.ceil(at), since, queueFor(need), cause].join(".");
}

export function dueChanges({ seq, head }: Entry, before: Due[] = []): { added: Due[]; removed: Due[] } {
  const after = head.due ?? [];
  const isKept = (old: Due): boolean =>
    after.some((due) => due.since === old.since && due.for === old.for && due.need === old.need);
  return { added: after.filter(({ since }) => since === seq), removed: before.filter((old) => !isKept(old)) };
}
