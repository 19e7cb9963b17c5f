import type { Context } from "hono";
import type { Caller } from "../../shared/caller.ts";
import type { StudioEnv } from "./requests.ts";

/** No tool can reach Studio's routes, so whoever calls them counts as a person. */
export function personOf(context: Context<StudioEnv>): Caller {
  return { ...context.get("caller"), isPerson: true };
}
