import { beforeAll, describe } from "vitest";
import { hasPostgres, startPostgres } from "./postgres.mjs";
import { scratchFolder } from "./scratch.mjs";

/** Describes tests once for each store. `newSite()` gives `{data, store, env}` of an empty one. */
export function onEachStore(define) {
  let postgres;
  beforeAll(async () => {
    if (hasPostgres) postgres = await startPostgres();
  });
  describe("on a folder", () => define(async () => ({ data: scratchFolder() })));
  describe.runIf(hasPostgres)("on PostgreSQL", () =>
    define(async () => {
      const store = await postgres.newDatabase();
      return { data: scratchFolder(), store, env: { STEPWISE_STORE: store } };
    }),
  );
}
