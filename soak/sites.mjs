// A site is an empty store of either kind: `options` points a server at it, and `open` reads it directly.
import { openStore } from "../src/store/open.ts";
import { scratchFolder } from "../test/support/scratch.mjs";

export function jsonSite(data = scratchFolder()) {
  return { kind: "json", data, options: { data }, open: () => openStore({ data, warn: console.error }) };
}

export async function postgresSite(postgres, clauses) {
  const url = await postgres.newDatabase(clauses);
  const options = { data: scratchFolder(), env: { STEPWISE_STORE: url } };
  return { kind: "postgres", url, postgres, options, open: () => openStore({ store: url }) };
}

export async function withStore(site, work) {
  const store = await site.open();
  try {
    return await work(store);
  } finally {
    await store.close();
  }
}
