import type { Abilities, AlertEvent, ServerShare, StandIn } from "../actions/abilities.ts";
import type { Call } from "../actions/definition.ts";
import type { StepId } from "../actions/fields.ts";
import type { Problem } from "../shared/errors.ts";
import type { JsonObject } from "../shared/values.ts";
import type { CallOutcome } from "../types/calls.ts";
import type { ConnectorReport } from "../types/connectors.ts";
import type { ConnectorHealth, SetupOutline } from "../types/setup.ts";

export type { CallOutcome };

/** What a channel is sent. */
export interface Message {
  /** The same for every try, so that a receiver can tell a repeat. */
  id: string;
  event: AlertEvent | "notify";
  execution_id: string;
  workflow: string;
  text: string;
  link: string;
}

/** What came of sending a message. Without `error`, it arrived. */
export interface Sending {
  error?: string;
  /** Another try would fail alike. */
  is_final?: true;
  retry_after_ms?: number;
}

/** A call that the server is able to make. */
export interface PreparedCall {
  /** Names the call in replies, as in `files.read_text_file`. */
  label: string;
  /** Exactly what will be sent, which is what a person approves. */
  call: Call;
  /** The same without its secrets, where it holds any. */
  redacted?: Call;
  needsApproval: boolean;
  /** Read-only or idempotent, so safe to make again after a crash. */
  repeatable: boolean;
  /** `perform` ends within this time. */
  timeoutMs: number;
  /** The most calls that one run may make under this name. */
  quota?: { name: string; most: number };
  /** For a call that must wait its turn. It is claimed, and timed, only within `work`. */
  whenFree?<T>(work: () => Promise<T>): Promise<T>;
  /** An agent is given its `prompt`, as of the moment of the claim. */
  perform(signal: AbortSignal, prompt?: string): Promise<CallOutcome>;
}

export type Plan = { to: "model" } | { to: "refusal"; error: string } | ({ to: "server" } & PreparedCall);

/** The step that a call is for. */
export interface CallSite {
  runId: string;
  stepId: StepId;
  /** What the run may use, and where it began. A run from format 1 does not say. */
  share?: ServerShare;
  /** The step's own time limit. */
  timeoutMs?: number;
  action: string;
  output?: JsonObject;
  /** The step is a command or a tool call. */
  needsTools: boolean;
  /** A `notify` step's text as a message about this run. */
  messageOf(text: string): Promise<Message>;
}

/** Carries out calls for the server: to connectors, commands, plugins' actions, agents and channels. */
export interface Executor {
  readonly abilities: Abilities;
  readonly standIn?: StandIn;
  send(channel: string, message: Message, timeoutMs: number, signal: AbortSignal): Promise<Sending>;
  /** The connector that has each of these bare tool names, or null. A name is left out where that cannot be told in time. */
  locate(toolNames: string[], withinMs: number): Promise<NonNullable<ServerShare["tools"]>>;
  /** Says who is to make a call, without making it. */
  plan(call: Call, site: CallSite): Promise<Plan>;
  /** What is wrong with a `tool_call` step, judged by the tool that it names. */
  review(toolName: string, parameters: JsonObject): Promise<Problem[]>;
  report(): Promise<ConnectorReport[]>;
  /** What is configured, without any secret. It starts nothing. */
  outline(): SetupOutline;
  /** Starts one connector, if there is one of that name. */
  health(connector: string): Promise<ConnectorHealth | undefined>;
  /** Ends when the user has come back from the address that `sendUserTo` is given. */
  signIn(connector: string, sendUserTo: (url: URL) => void): Promise<void>;
  close(): Promise<void>;
}
