import type { Store } from "../store/store.ts";
import { Records } from "../store/typed-records.ts";

export type Lock = { by: string; at: string };

/** By workflow id. Null is a lock that was lifted. */
export function lockRecords(store: Store): Records<Lock | null> {
  return new Records(store, "lock");
}
