import type { JsonObject } from "../../shared/values.ts";

export interface RunOptions {
  input?: JsonObject;
  version?: string;
  dryRun?: boolean;
  mock?: string;
  agent?: string;
  agentTimeout?: number;
  continue?: string;
  resume?: string;
  rewind?: string;
  to?: string;
  json?: boolean;
}
