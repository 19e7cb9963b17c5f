// The configured agents and channels.

import type { Abilities, RecipientTerms, StandIn } from "../actions/abilities.ts";
import type { AgentCall, Call } from "../actions/definition.ts";
import { digestOf } from "../shared/digest.ts";
import { messageOf, StepwiseError } from "../shared/errors.ts";
import { Secrets } from "../shared/secrets.ts";
import type { Settings } from "../shared/settings.ts";
import { ownField, quoted } from "../shared/values.ts";
import { Agent } from "./agents/agent.ts";
import { sendMessage } from "./channels/channel.ts";
import type { AgentConfig, ChannelConfig } from "./config.ts";
import type { CallSite, Message, Plan, Sending } from "./executor.ts";
import { urlFault } from "./post.ts";

const MESSAGE_TIMEOUT_MS = 60_000;
/** What a command that was given to `run --agent` is called in a run's record. */
const TYPED_COMMAND = "--agent";

export interface RecipientsSetup extends Pick<Settings, "standIn"> {
  /** An entry that could not be read is given as the reason. */
  agents: Record<string, AgentConfig | Error>;
  defaultAgent?: string;
  channels: Record<string, ChannelConfig | Error>;
}

/** An entry with its variables filled in, or why it cannot be used. */
export function expandRecipient<Config extends AgentConfig | ChannelConfig>(
  written: Config | Error,
  secrets: Secrets,
): Config | Error {
  if (written instanceof Error) return written;
  try {
    const config = secrets.expand(written);
    const isKnown = "url" in config && secrets.vaultNamesIn(config.url).length === 0;
    const fault = isKnown && urlFault(config.url);
    return fault ? new Error(fault) : config;
  } catch (error) {
    return new Error(messageOf(error));
  }
}

/** Who gets the text, as it is written. A new key, model or time limit makes no new recipient. */
function termsOf(written: AgentConfig | ChannelConfig | Error, expanded: object): RecipientTerms {
  const fault = expanded instanceof Error ? { fault: expanded.message } : {};
  if (written instanceof Error) return fault;
  const { program, command, url, on } = written as Record<string, unknown> & Pick<ChannelConfig, "on">;
  return { fingerprint: digestOf({ program, command, url }).slice(0, 16), ...fault, ...(on && { on }) };
}

export class Recipients {
  readonly abilities: Pick<Abilities, "agents" | "default_agent" | "channels"> = {};
  readonly standIn?: StandIn;
  private readonly agents = new Map<string, Agent>();
  private readonly channels = new Map<string, ChannelConfig>();
  private readonly standInAgent?: Agent;

  constructor(
    setup: RecipientsSetup,
    private readonly secrets: Secrets,
  ) {
    for (const [name, written] of Object.entries(setup.agents)) {
      const config = expandRecipient(written, secrets);
      this.abilities.agents = { ...this.abilities.agents, [name]: termsOf(written, config) };
      if (!(config instanceof Error)) this.agents.set(name, new Agent(name, config, secrets));
    }
    if (setup.defaultAgent !== undefined) this.abilities.default_agent = setup.defaultAgent;
    for (const [name, written] of Object.entries(setup.channels)) {
      const config = expandRecipient(written, secrets);
      this.abilities.channels = { ...this.abilities.channels, [name]: termsOf(written, config) };
      if (config instanceof Error) continue;
      // Whoever has a channel's address can post to it.
      secrets.add(config.url);
      this.channels.set(name, config);
    }
    if (setup.standIn) [this.standIn, this.standInAgent] = standInFor(setup.standIn, setup.agents, secrets);
  }

  async planAgent(call: AgentCall, site: CallSite): Promise<Plan> {
    const agent = call.is_borrowed ? this.standInAgent : this.agents.get(call.agent);
    return agent?.plan(call, site) ?? { to: "refusal", error: `There is no agent ${quoted(call.agent)} here.` };
  }

  /** A message that may or may not have gone out is sent again: twice is better than never. */
  planMessage(call: Extract<Call, { action: "message" }>, site: CallSite): Plan {
    const timeoutMs = Math.min(site.timeoutMs ?? MESSAGE_TIMEOUT_MS, 60 * MESSAGE_TIMEOUT_MS);
    const label = `the channel ${call.channel}`;
    const perform = async (signal: AbortSignal): Promise<{ result?: string; error?: string }> => {
      const { error } = await this.send(call.channel, await site.messageOf(call.text), timeoutMs, signal);
      return error === undefined ? { result: "sent" } : { error: `The message did not reach ${label}. ${error}` };
    };
    return { to: "server", label, call, needsApproval: false, repeatable: true, timeoutMs, perform };
  }

  async send(channel: string, message: Message, timeoutMs: number, signal: AbortSignal): Promise<Sending> {
    const config = this.channels.get(channel);
    if (!config) return { error: "It is not configured here." };
    const fetched = await this.secrets.fetchInto(config).catch((error: Error) => error);
    if (fetched instanceof Error) return { error: fetched.message };
    this.secrets.add(fetched.url);
    const fault = urlFault(fetched.url);
    return fault ? { error: fault, is_final: true } : sendMessage(fetched, message, timeoutMs, signal);
  }
}

/** A typed command takes one step at a time, questions too, and has no time limit unless it is given one. */
function standInFor(
  { agent: name, timeoutMs, onLog }: NonNullable<Settings["standIn"]>,
  agents: RecipientsSetup["agents"],
  secrets: Secrets,
): [StandIn, Agent] {
  const written = ownField(agents, name);
  if (!written) {
    const typed = new Agent(TYPED_COMMAND, { command: name, concurrency: 1, timeout_ms: timeoutMs }, new Secrets(), {
      onLog,
    });
    return [{ agent: TYPED_COMMAND, takesQuestions: true }, typed];
  }
  const config = expandRecipient(written, secrets);
  if (config instanceof Error) throw new StepwiseError(`The agent ${quoted(name)} cannot be used. ${config.message}`);
  const agent = new Agent(name, { ...config, timeout_ms: timeoutMs ?? config.timeout_ms }, secrets);
  return [{ agent: name, takesQuestions: false }, agent];
}
