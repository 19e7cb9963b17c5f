import { LRUCache } from "lru-cache";
import pLimit, { type LimitFunction } from "p-limit";
import type { AgentCall } from "../../actions/definition.ts";
import { callingRuns, callingRunVariables } from "../../shared/calling-runs.ts";
import { LONGEST_TIMER_MS } from "../../shared/clock.ts";
import type { Secrets } from "../../shared/secrets.ts";
import { copyOf, type JsonObject, quoted, structured } from "../../shared/values.ts";
import type { Usage } from "../../types/usage.ts";
import type { AgentConfig } from "../config.ts";
import type { CallOutcome, CallSite, Plan } from "../executor.ts";
import { urlFault } from "../post.ts";
import { askCommand } from "./command.ts";
import { askEndpoint } from "./endpoint.ts";
import { askProgram } from "./program.ts";
import type { AgentReply, AgentRequest } from "./request.ts";

const DEFAULT_CONCURRENCY = 4;
const DEFAULT_TIMEOUT_MS = 30 * 60_000;
/** An agent may start a workflow that has agents. One that starts its own workflow would never stop. */
const MOST_NESTING = 3;
/** With these an agent could reach the server or its store as their operator. */
const WITHHELD_VARIABLES = ["STEPWISE_TOKEN", "STEPWISE_STORE"];

/** For a command that a person typed, and that runs in their terminal. */
export interface Attended {
  onLog(text: string): void;
}

/** Does steps, each in a fresh context. */
export class Agent {
  private readonly slots: LimitFunction;
  private readonly refusedSchemas = new LRUCache<string, true>({ max: 100 });

  constructor(
    private readonly name: string,
    private config: AgentConfig,
    private readonly secrets: Secrets,
    private readonly attended?: Attended,
  ) {
    this.slots = pLimit(config.concurrency ?? DEFAULT_CONCURRENCY);
  }

  async plan(call: AgentCall, site: CallSite): Promise<Plan> {
    this.config = await this.secrets.fetchInto(this.config);
    const { config } = this;
    const error = ("url" in config && urlFault(config.url)) || this.refusalOf(call, site);
    if (error) return { to: "refusal", error };
    const timeoutMs = this.timeoutFor(site);
    return {
      to: "server",
      label: `the agent ${this.name}`,
      call,
      needsApproval: false,
      repeatable: "url" in config || config.idempotent === true,
      timeoutMs,
      whenFree: (work) => this.slots(work),
      perform: (signal, prompt = "") =>
        this.perform(prompt, call.ask === "work" ? site.output : undefined, site, timeoutMs, signal),
    };
  }

  private refusalOf({ ask }: AgentCall, { stepId, needsTools }: CallSite): string | undefined {
    if ("url" in this.config && ask === "work" && needsTools) {
      return `Step ${stepId} is a command or a tool call, and the agent ${quoted(this.name)} has no tools, so it could only make the result up. Let the server do the step, or name another agent.`;
    }
    const isTooDeep = !this.attended && callingRuns().length >= MOST_NESTING;
    return isTooDeep ? `Agents have started runs with agents ${MOST_NESTING} deep. Use a sub-workflow.` : undefined;
  }

  /** A workflow can shorten the operator's time limit, and never lengthen it. */
  private timeoutFor({ timeoutMs: ofStep }: CallSite): number {
    const { timeout_ms: configured = this.attended ? Infinity : (ofStep ?? DEFAULT_TIMEOUT_MS) } = this.config;
    return Math.min(configured, ofStep ?? Infinity, LONGEST_TIMER_MS);
  }

  private async perform(
    prompt: string,
    output: JsonObject | undefined,
    site: CallSite,
    timeoutMs: number,
    stopped: AbortSignal,
  ): Promise<CallOutcome> {
    if (stopped.aborted) return { error: "The agent was stopped." };
    const timeout = new AbortController();
    const timer = setTimeout(() => timeout.abort(), timeoutMs);
    const hasStructure = output?.type === "object" || output?.type === "array";
    const request: AgentRequest = {
      prompt,
      schema: hasStructure && !("command" in this.config) ? output : undefined,
      env: this.environmentFor(site),
      cwd: this.attended ? undefined : site.share?.cwd,
      onLog: this.attended?.onLog,
      signal: AbortSignal.any([stopped, timeout.signal]),
      deadline: Date.now() + timeoutMs,
    };
    const { result, error, usage } = await this.ask(request).finally(() => clearTimeout(timer));
    return copyOf({
      result: request.schema ? structured(result) : result,
      error: error && timeout.signal.aborted ? `The agent timed out after ${timeoutMs} ms.` : error,
      usage: usage && this.priced(usage),
    });
  }

  /** Services take only part of JSON Schema. The prompt has the schema too, and the engine checks the answer. */
  private async ask(request: AgentRequest): Promise<AgentReply> {
    const schemaText = JSON.stringify(request.schema ?? null);
    if (!this.refusedSchemas.has(schemaText)) {
      const reply = await this.send(request);
      if (!reply.refusesSchema || request.signal.aborted) return reply;
    }
    const reply = await this.send({ ...request, schema: undefined });
    if (reply.error === undefined) this.refusedSchemas.set(schemaText, true);
    return reply;
  }

  private send(request: AgentRequest): Promise<AgentReply> {
    const { config } = this;
    if ("url" in config) return askEndpoint(config, request);
    if ("program" in config) return askProgram(config, request);
    const { command, args } = config;
    return askCommand(args ? [command, args].flat() : command, request);
  }

  /** A program finds its own sign-in through the environment, so it gets the server's. */
  private environmentFor({ runId, stepId, action }: CallSite): Record<string, string> {
    const inherited = Object.entries(process.env).filter(
      ([name]) => this.attended || !WITHHELD_VARIABLES.includes(name),
    );
    return {
      ...(Object.fromEntries(inherited) as Record<string, string>),
      ...("env" in this.config && this.config.env),
      ...callingRunVariables(runId),
      STEPWISE_STEP_ID: String(stepId),
      STEPWISE_ACTION: action,
    };
  }

  private priced(usage: Usage): Usage {
    const { usd_per_million_tokens: price } = this.config;
    const { input_tokens: input, output_tokens: output = 0, cost_usd: cost } = usage;
    if (!price || cost !== undefined || input === undefined) return usage;
    return { ...usage, cost_usd: (input * price.input + output * price.output) / 1e6 };
  }
}
