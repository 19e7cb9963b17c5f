import type { Step } from "../../actions/registry.ts";
import type { Source } from "../format.ts";
import type { IdPool } from "../id-pool.ts";
import type { RecordReader } from "../record-reader.ts";
import type { TextBudget } from "../text-budget.ts";
import type { Routines } from "./routines.ts";

/** The variable that holds the latest step's whole answer. */
export const RESULT = "stepResult";

/** What every part of one conversion shares. */
export interface Conversion {
  source: Source;
  ids: IdPool;
  budget: TextBudget;
  routines: Routines;
  assessments: RecordReader[];
  /** The routine that each `{{wr.bindings.slot}}` stands for. */
  bindings: Map<string, string>;
  /** The variables that conditions and loops read, which the model must send under these names. */
  steering: Set<string>;
}

/** What one WorkRail step becomes. */
export interface Unit {
  id: string;
  condition?: string;
  steps: Step[];
  /** The steps that a loop or a parallel block among `steps` owns. */
  members: Step[];
}

export function warnUnread({ source }: Conversion, record: RecordReader, place: string): void {
  const keys = record.unread();
  if (keys.length > 0) source.warn(`${place}: Stepwise has no counterpart for ${keys.join(", ")}. Left out.`);
}
