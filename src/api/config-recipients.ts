// The configuration's agents and channels. A file that was written for another program may use these names for other
// things, and must still be usable.

import { AGENT_SCHEMAS, type AgentConfig, type ChannelConfig, channelSchema } from "../executors/config.ts";
import type { RecipientsSetup } from "../executors/recipients.ts";
import { expandHome } from "../shared/settings.ts";
import { didYouMean } from "../shared/suggest.ts";
import { isObject, type Json, type JsonObject, quoted } from "../shared/values.ts";
import { readEntry, readSection } from "./config-entries.ts";

export interface RecipientsConfig extends Omit<RecipientsSetup, "standIn"> {
  /** Where people reach Studio, for the links in messages. */
  publicUrl?: string;
}

function readAgent(given: Json): AgentConfig | Error {
  const [schema, another] = Object.entries(AGENT_SCHEMAS).filter(([key]) => isObject(given) && key in given);
  if (!isObject(given) || !schema || another)
    return new Error("Its entry needs exactly one of program, command and url.");
  const config = readEntry(schema[1], given);
  if ("path" in config && config.path) return { ...config, path: expandHome(config.path) };
  if ("command" in config && Array.isArray(config.command))
    return { ...config, command: config.command.map(expandHome) };
  return config;
}

function readChannel(given: Json): ChannelConfig | Error {
  return isObject(given) ? readEntry(channelSchema, given) : new Error("Its entry must be an object with url.");
}

export function readRecipients(file: JsonObject, warn: (message: string) => void): RecipientsConfig {
  const agents = readSection(file, "agents", readAgent, warn);
  const { default_agent: name, public_url: url } = file;
  const isAgent = typeof name === "string" && Object.hasOwn(agents, name);
  if (name !== undefined && !isAgent) {
    warn(
      `"default_agent" has no effect, since "agents" has no ${quoted(name)}.${didYouMean(String(name), Object.keys(agents))}`,
    );
  }
  const isAddress = typeof url === "string" && /^https?:\/\/[^\s@?#]+$/.test(url) && URL.canParse(url);
  if (url !== undefined && !isAddress)
    warn('"public_url" has no effect. Give an address such as "https://stepwise.example.com".');
  return {
    agents,
    defaultAgent: isAgent ? name : undefined,
    channels: readSection(file, "channels", readChannel, warn),
    publicUrl: isAddress ? new URL(url).href.replace(/\/$/, "") : undefined,
  };
}
