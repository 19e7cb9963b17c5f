// The configuration's agents and channels. A file that was written for another program may use these names for other
// things, and must still be usable.

import { AGENT_SCHEMAS, type AgentConfig, type ChannelConfig, channelSchema } from "../executors/config.ts";
import type { RecipientsSetup } from "../executors/recipients.ts";
import { messageOf } from "../shared/errors.ts";
import { Secrets } from "../shared/secrets.ts";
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
  if (!("command" in config)) return config;
  const { command, args } = config;
  if (Array.isArray(command)) return { ...config, command: command.map(expandHome) };
  // Without arguments it is a line for the shell, which knows ~ itself.
  return args ? { ...config, command: expandHome(command) } : config;
}

function readChannel(given: Json): ChannelConfig | Error {
  return isObject(given) ? readEntry(channelSchema, given) : new Error("Its entry must be an object with url.");
}

function readPublicUrl(given: Json, warn: (message: string) => void): string | undefined {
  try {
    const { url } = new Secrets().expand({ url: given });
    const isAddress = typeof url === "string" && /^https?:\/\/[^\s@?#]+$/.test(url) && URL.canParse(url);
    if (isAddress) return new URL(url).href.replace(/\/$/, "");
    warn('"public_url" has no effect. Give an address such as "https://stepwise.example.com".');
  } catch (error) {
    warn(`"public_url" has no effect. ${messageOf(error)}`);
  }
  return undefined;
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
  return {
    agents,
    defaultAgent: isAgent ? name : undefined,
    channels: readSection(file, "channels", readChannel, warn),
    publicUrl: url === undefined ? undefined : readPublicUrl(url, warn),
  };
}
