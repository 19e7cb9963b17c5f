import type { Catalog } from "../catalog/catalog.ts";
import { StepwiseError } from "../shared/errors.ts";
import { quoted } from "../shared/values.ts";
import type { Revision } from "../store/store.ts";

const MOST_CHOICES = 20;

/** `3` and `r3` are revisions. Anything else, such as `1.2.0` or `v1.2.0`, is a version. */
export function parseRevision(text: string): { revision?: number; version?: string } {
  const number = /^r?(\d+)$/i.exec(text)?.[1];
  return number === undefined ? { version: text.replace(/^v/i, "") } : { revision: Number(number) };
}

export function describeRevision({ workflow, revision }: Revision): string {
  return `${workflow.version} (revision ${revision})`;
}

/** The revision with a number, or the newest one with a version. */
export async function findRevision(catalog: Catalog, latest: Revision, text: string): Promise<Revision> {
  const wanted = parseRevision(text);
  const { items, problems } = await catalog.history(latest);
  const found = items.findLast(
    ({ revision, workflow }) => revision === wanted.revision || workflow.version === wanted.version,
  );
  if (found) return found;
  const choices = items.slice(-MOST_CHOICES).map(describeRevision).join(", ");
  const message = `"${latest.workflow.name}" has no version or revision ${quoted(text)}. It has ${choices}.`;
  throw new StepwiseError([message, ...problems].join(" "), "not_found");
}
