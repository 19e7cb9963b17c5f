// A large value is stored once. Where a write repeats one, it has a hole in its place and a link to the original.

import { DamageError } from "../../shared/errors.ts";
import { copyOf, isObject, type Json, type JsonObject } from "../../shared/values.ts";
import type { Answer } from "../../types/runs.ts";
import type { Tables, Variable } from "./run.ts";

/** One changed row. Without a value, the row was removed. */
export type Write = [table: keyof Tables, key: string, value?: unknown];

type Path = (string | number)[];
/** The path of a hole, and that of its value among the entry's `event`, its `writes` and the `variables` before it. */
type Link = [hole: Path, source: Path];
/** A release that knows no links finds no table of this name, and so cannot mistake a hole for the value. */
export type StoredWrite = Write | ["linked", ...Required<Write>, Link[]];

/** Anything shorter costs about as much as its link. */
export const LINKED_FROM_BYTES = 200;
/** How far into a write repeats are sought: a call's argument is three levels down. */
const MOST_DEPTH = 4;
const MOST_PARTS = 1000;

function isContainer(value: unknown): value is Record<string | number, unknown> {
  return typeof value === "object" && value !== null;
}

/** The large values that the journal has already. A list or an object is known by identity, since none is ever changed. */
class KnownValues {
  private readonly sources = new Map<unknown, Path>();

  add(value: unknown, source: Path, withParts = true): void {
    const isLarge = typeof value === "string" ? value.length >= LINKED_FROM_BYTES : isContainer(value);
    if (!isLarge || this.sources.has(value)) return;
    this.sources.set(value, source);
    const keys = withParts && isContainer(value) ? Object.keys(value) : [];
    for (const key of keys.slice(0, MOST_PARTS)) this.add((value as JsonObject)[key], [...source, key], false);
  }

  /** A copy with null in place of each known value, and a link to it in `links`. */
  withHoles(value: unknown, path: Path, links: Link[]): unknown {
    const source = this.sources.get(value);
    if (source) {
      links.push([path, source]);
      return null;
    }
    if (!isContainer(value) || path.length === MOST_DEPTH) return value;
    if (Array.isArray(value)) return value.map((item, index) => this.withHoles(item, [...path, index], links));
    return Object.fromEntries(
      Object.entries(value).map(([key, item]) => [key, this.withHoles(item, [...path, key], links)]),
    );
  }
}

/** A large variable may repeat something, and so may the arguments of a call, which the memo holds. */
function mayRepeat([table, , row]: Write): boolean {
  if (table === "variables") return ((row as Variable | undefined)?.bytes ?? 0) >= LINKED_FROM_BYTES;
  return table === "memo" && isObject(row);
}

/** `read` holds the large variables that the engine read on the way, since only those can have been copied. */
export function linkWrites(writes: Write[], event: object, read: ReadonlyMap<string, Variable>): StoredWrite[] {
  if (!writes.some(mayRepeat)) return writes;
  const known = new KnownValues();
  const { answer, result, extras, value } = event as { answer?: Answer; result?: Json; extras?: Json; value?: Json };
  known.add(answer?.result, ["event", "answer", "result"]);
  known.add(result, ["event", "result"]);
  known.add(extras, ["event", "extras"]);
  known.add(value, ["event", "value"]);
  for (const [key, variable] of read) known.add(variable.value, ["variables", key, "value"]);

  return writes.map((write, index): StoredWrite => {
    if (!mayRepeat(write)) return write;
    const [table, key, row] = write;
    const links: Link[] = [];
    const holed = known.withHoles(row, [], links);
    if (table === "variables") known.add((row as Variable).value, ["writes", index, 2, "value"]);
    return links.length > 0 ? ["linked", table, key, holed, links] : write;
  });
}

function valueAt(root: unknown, path: Path): unknown {
  return path.reduce((holder, key) => {
    if (isContainer(holder) && Object.hasOwn(holder, key)) return holder[key];
    throw new DamageError("A journal refers to a value that it does not hold. Restore it from a backup.");
  }, root);
}

/** The writes with their holes filled. They share those values with their sources, so memory holds each once too. */
export function unlinkWrites(stored: StoredWrite[], event: object, { variables }: Tables): Write[] {
  const writes: Write[] = [];
  for (const write of stored) {
    if (write[0] !== "linked") {
      writes.push(write);
      continue;
    }
    const [, table, key, holed, links] = write;
    const filled: Write = [table, key, copyOf(holed)];
    for (const [hole, source] of links) {
      const path = [2, ...hole];
      const holder = valueAt(filled, path.slice(0, -1)) as Record<string | number, unknown>;
      holder[path.at(-1) ?? ""] = valueAt({ event, writes, variables }, source);
    }
    writes.push(filled);
  }
  return writes;
}

/** The row that a write changes. */
export function rowOf(write: StoredWrite): [table: keyof Tables, key: string] {
  return write[0] === "linked" ? [write[1], write[2]] : [write[0], write[1]];
}
