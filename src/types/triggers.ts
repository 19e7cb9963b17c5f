// Triggers, as the API gives them. Times are ISO times.

import type { RunTrigger } from "./runs.ts";

export interface TriggerView extends RunTrigger {
  workflow_id: string;
  workflow: string;
  enabled: boolean;
  /** The revision that it starts. With `follow`, that is always the latest. */
  revision: number;
  follow: boolean;
  schedule?: string;
  timezone?: string;
  watch?: string;
  /** Where it was enabled. Its runs work in that folder, and `watch` is relative to it. */
  folder?: string;
  /** What a webhook's sender posts to, on a server that runs with `--http`. */
  path?: string;
  /** A webhook's secret. Only enabling gives it. */
  secret?: string;
  /** When a schedule fires next. */
  next: string | null;
  /** When it last fired, and what came of that. */
  last: string | null;
  last_outcome?: "started" | "skipped" | "failed";
  last_execution_id?: string;
  /** Why it did not start a run, or cannot. */
  problem?: string;
}

export interface TriggerReport {
  triggers: TriggerView[];
  /** What keeps triggers from firing, such as that no server is running. */
  warnings: string[];
}
