// The configuration's agents and channels. A file that was written for another program may use these names for other
// things, and must still be usable.

import type * as z from "zod";
import { AGENT_SCHEMAS, type AgentConfig, type ChannelConfig, channelSchema } from "../executors/config.ts";
import type { RecipientsSetup } from "../executors/recipients.ts";
import { formatProblems } from "../shared/errors.ts";
import { expandHome } from "../shared/settings.ts";
import { didYouMean } from "../shared/suggest.ts";
import { isObject, type Json, type JsonObject, quoted } from "../shared/values.ts";
import { zodProblems } from "../shared/zod-problems.ts";

export interface RecipientsConfig extends Omit<RecipientsSetup, "standIn"> {
  /** Where people reach Studio, for the links in messages. */
  publicUrl?: string;
}

function readEntry<Schema extends z.ZodObject>(schema: Schema, given: JsonObject): z.output<Schema> | Error {
  const known = Object.keys(schema.shape);
  const unknown = Object.keys(given).find((name) => !known.includes(name));
  if (unknown)
    return new Error(`It has no field ${quoted(unknown)}.${didYouMean(unknown, known)} Use: ${known.join(", ")}.`);
  const { data, error } = schema.safeParse(given, { reportInput: true });
  // A value in the wrong place may be a secret.
  const issues = error?.issues.map((issue) =>
    issue.code === "invalid_type" && issue.input ? { ...issue, input: "…" } : issue,
  );
  return data ?? new Error(formatProblems(zodProblems(issues ?? [])).join(" "));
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
  function section<Config>(key: string, read: (entry: Json) => Config | Error): Record<string, Config | Error> {
    const given = file[key] ?? {};
    if (!isObject(given)) warn(`"${key}" has no effect. Give an object with an entry for each name.`);
    const entries = Object.entries(isObject(given) ? given : {}).map(([name, entry]) => [name, read(entry)] as const);
    for (const [name, entry] of entries)
      if (entry instanceof Error) warn(`${key}.${name} cannot be used. ${entry.message}`);
    return Object.fromEntries(entries);
  }

  const agents = section("agents", readAgent);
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
    channels: section("channels", readChannel),
    publicUrl: isAddress ? new URL(url).href.replace(/\/$/, "") : undefined,
  };
}
