import { summarize } from "../engine/data/summary.ts";
import { requestsOf } from "../render/studio/requests.ts";
import type { InboxItem } from "../render/studio/types.ts";
import { type Caller, hasRole } from "../shared/caller.ts";
import { messageOf } from "../shared/errors.ts";
import type { Page } from "../types/page.ts";
import type { Core } from "./core.ts";

/** What one run needs of a person, which may be nothing. */
export async function inboxItem({ runtime, log }: Core, caller: Caller, id: string): Promise<InboxItem> {
  const run = await runtime.read(caller, id);
  return { summary: summarize(run.origin, run.head), ...requestsOf(run, log.environment()) };
}

/** The caller's runs that have waited longest for a person, so that a new one never pushes another out. */
export async function inbox(core: Core, caller: Caller, limit: number): Promise<Page<InboxItem>> {
  const query = { needs_person: true, limit };
  const latest = await core.runtime.list(caller, query);
  const offset = latest.total - limit;
  const oldest = offset > 0 ? await core.runtime.list(caller, { ...query, offset }) : latest;
  // The store's own problems may name someone else's run.
  const problems = hasRole(caller, "admin") ? [...oldest.problems] : [];
  const items: InboxItem[] = [];
  for (const { id } of oldest.items.toReversed()) {
    try {
      items.push(await inboxItem(core, caller, id));
    } catch (error) {
      problems.push(messageOf(error));
    }
  }
  return { items, total: oldest.total, problems };
}
