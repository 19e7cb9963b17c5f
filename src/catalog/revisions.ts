import { StepwiseError } from "../shared/errors.ts";
import { quoted } from "../shared/values.ts";
import type { Revision } from "../store/store.ts";
import { describeRevision, parseRevision } from "../workflow/revision-names.ts";
import type { Catalog } from "./catalog.ts";

const MOST_CHOICES = 20;

/** The revision with a number, or the newest one with a version. Without either, the latest. */
export async function findRevision(catalog: Catalog, latest: Revision, text?: string | number): Promise<Revision> {
  if (text === undefined) return latest;
  if (typeof text === "number") return catalog.atRevision(latest, text);
  const wanted = parseRevision(text);
  const { items, problems } = await catalog.history(latest);
  const found = items.findLast(
    ({ revision, workflow }) => revision === wanted.revision || workflow.version === wanted.version,
  );
  if (found) return found;
  const choices = items
    .slice(-MOST_CHOICES)
    .map(({ revision, workflow }) => describeRevision({ revision, version: workflow.version }))
    .join(", ");
  const message = `"${latest.workflow.name}" has no version or revision ${quoted(text)}. It has ${choices}.`;
  throw new StepwiseError([message, ...problems].join(" "), "not_found");
}
