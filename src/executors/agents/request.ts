import type { JsonObject } from "../../shared/values.ts";
import type { CallOutcome } from "../executor.ts";

/** One step, as every kind of agent is given it. */
export interface AgentRequest {
  prompt: string;
  /** The step's `output`, for an agent that has an option for it. */
  schema?: JsonObject;
  /** For an agent that is a process. */
  env: Record<string, string>;
  cwd?: string;
  onLog?(text: string): void;
  /** Aborts at the deadline too. */
  signal: AbortSignal;
  deadline: number;
}

export interface AgentReply extends CallOutcome {
  /** It would not take the schema, and did no work. */
  refusesSchema?: boolean;
}
