import type { Caller } from "../shared/caller.ts";
import type { Service } from "./service.ts";

/** The same as `(await service.trials(caller)).testCase(id)`, which a route can call itself. */
export async function testCaseOfRun(service: Service, caller: Caller, id: string): Promise<string> {
  return (await service.trials(caller)).testCase(id);
}
