import { emptyTables } from "../engine/data/journal.ts";
import type { Origin, Variable } from "../engine/data/run.ts";
import { unlinkWrites } from "../engine/data/writes.ts";
import { variableKey } from "../engine/state/step-context.ts";
import { ROOT_SCOPE } from "../engine/state/variables.ts";
import type { JsonObject } from "../shared/values.ts";
import type { Store } from "../store/store.ts";

/** The inputs that a run began with. Its origin has them cut, and a step may since have replaced their variables. */
export async function wholeInputs(store: Store, origin: Origin): Promise<JsonObject> {
  const inputs = { ...origin.inputs };
  await store.scanEntries(origin.id, 0, ({ seq, writes, event }) => {
    if (seq > 1) return;
    const rows = unlinkWrites(writes, event, emptyTables());
    for (const name of Object.keys(inputs)) {
      const first = rows.find(([table, key]) => table === "variables" && key === variableKey(ROOT_SCOPE, name));
      if (first?.[2]) inputs[name] = (first[2] as Variable).value;
    }
  });
  return inputs;
}
