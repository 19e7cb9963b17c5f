import type { Caller } from "../shared/caller.ts";
import type { ReplayReport } from "../types/trials.ts";
import type { Service } from "./service.ts";

/** The same as `(await service.trials(caller)).replay(id, draft)`, which a route can call itself. */
export async function replayDraft(service: Service, caller: Caller, id: string, draft: unknown): Promise<ReplayReport> {
  return (await service.trials(caller)).replay(id, draft);
}
