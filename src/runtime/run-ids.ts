// Finds the run that the start of an id means.

import { LRUCache } from "lru-cache";
import type { Origin, Run } from "../engine/data/run.ts";
import { StepwiseError } from "../shared/errors.ts";
import { SHORTEST_PREFIX, shortRunId, WHOLE_ID_LENGTH } from "../shared/run-ids.ts";
import { quoted } from "../shared/values.ts";
import { isStoreId, type Store } from "../store/store.ts";
import type { RunLog } from "./run-log.ts";

const MOST_NAMED = 5;

type Known = Pick<Origin, "id" | "owner">;

/** Stands for a short id that this process has seen on two runs. */
const SHARED: Known = { id: "" };

export class RunIds {
  /** The short ids that replies of this process have given out, so that a step costs no search. */
  private readonly givenOut = new LRUCache<string, Known>({ max: 10_000 });

  constructor(
    private readonly store: Store,
    private readonly log: RunLog,
  ) {
    log.onCommit(({ origin: { id, owner } }) => {
      const short = shortRunId(id);
      this.givenOut.set(short, (this.givenOut.get(short)?.id ?? id) === id ? { id, owner } : SHARED);
    });
  }

  /** The whole id. What matches no run that the caller `maySee` comes back as it is, and is then not found. */
  async resolve(given: string, maySee: (run: Known) => boolean): Promise<string> {
    if (given.length < SHORTEST_PREFIX || given.length >= WHOLE_ID_LENGTH || !isStoreId(given)) return given;
    const known = this.givenOut.get(given);
    if (known && known !== SHARED && maySee(known)) return known.id;
    const found = await Promise.all((await this.store.findRunIds(given)).map((id) => this.log.find(id)));
    const runs = found.filter((run): run is Run => run !== undefined && maySee(run.origin));
    if (runs.length <= 1) return runs[0]?.origin.id ?? given;
    const named = runs
      .slice(0, MOST_NAMED)
      .map(({ origin, head }) => `${origin.id} (${origin.workflows[0].workflow.name}, ${head.status})`);
    throw new StepwiseError(
      `${runs.length} runs begin with ${quoted(given)}. Give the whole id: ${named.join(", ")}.`,
      "conflict",
    );
  }
}
