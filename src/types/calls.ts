import type { Extras, Json } from "../shared/values.ts";
import type { Usage } from "./usage.ts";

/** What came of a call. With `error`, the step fails, and a `result` is stored with it. Journals keep it. */
export interface CallOutcome {
  result?: Json;
  extras?: Extras;
  error?: string;
  /** What the run's readers should know although the call succeeded. */
  warning?: string;
  /** A secret was taken out of the result. */
  redacted?: true;
  usage?: Usage;
}
