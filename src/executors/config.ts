import * as z from "zod";
import { ALERT_EVENTS } from "../actions/abilities.ts";

const texts = z.array(z.string());
const scalar = z.union([z.string(), z.number(), z.boolean()], "Give text.").transform(String);
const textMap = z.record(z.string(), scalar);
const timeout = z
  .int()
  .min(1)
  .max(24 * 3600 * 1000);

/** One entry of `mcpServers`. */
export const connectorSchema = z.object({
  command: z.string().min(1).optional(),
  args: z.array(scalar).optional(),
  env: textMap.optional(),
  envFile: z.string().min(1).optional(),
  cwd: z.string().optional(),
  url: z.string().min(1).optional(),
  /** Only `sse` changes anything: it skips trying streamable HTTP first. */
  type: z.string().optional(),
  headers: textMap.optional(),
  oauth: z
    .object({
      client_id: z.string().optional(),
      client_secret: z.string().optional(),
      scope: z.string().optional(),
      issuer: z.string().optional(),
      grant: z.enum(["client_credentials", "authorization_code"]).optional(),
      callback_port: z.int().min(1).max(65535).optional(),
    })
    .optional(),
  allow: texts.optional(),
  deny: texts.optional(),
  /** Any other tool is denied. */
  only: texts.optional(),
  timeout_ms: timeout.optional(),
  max_calls: z.int().min(0).optional(),
  disabled: z.boolean().optional(),
});

export const shellSchema = z.strictObject({
  allow: texts.optional(),
  env: textMap.optional(),
  timeout_ms: timeout.optional(),
});

export const secretSchema = z.strictObject({
  command: z.array(scalar).min(1),
  timeout_ms: timeout.optional(),
});

export const AGENT_PROGRAMS = ["claude-code", "codex", "gemini-cli"] as const;
export const CHANNEL_FORMATS = ["json", "slack", "discord", "ntfy"] as const;

const anyAgent = {
  timeout_ms: timeout.optional(),
  concurrency: z.int().min(1).max(1000).optional(),
  /** For an agent that reports tokens and no cost. */
  usd_per_million_tokens: z.strictObject({ input: z.number().min(0), output: z.number().min(0) }).optional(),
};
const anyProcess = {
  ...anyAgent,
  env: textMap.optional(),
  /** It changes nothing, so a step may be given to it again after a crash. */
  idempotent: z.boolean().optional(),
};

/** An agent's entry has one of these keys. A field that is not understood may be meant to restrict, so it is refused. */
export const AGENT_SCHEMAS = {
  program: z.strictObject({
    program: z.enum(AGENT_PROGRAMS),
    path: z.string().min(1).optional(),
    model: z.string().min(1).optional(),
    args: z.array(scalar).optional(),
    ...anyProcess,
  }),
  command: z.strictObject({
    command: z.union([z.string().min(1), z.array(scalar).min(1)], "Give text, or a list of arguments."),
    args: z.array(scalar).optional(),
    ...anyProcess,
  }),
  url: z.strictObject({
    url: z.string().min(1),
    model: z.string().min(1).optional(),
    api_key: z.string().optional(),
    headers: textMap.optional(),
    ...anyAgent,
  }),
};

export const channelSchema = z.strictObject({
  url: z.string().min(1),
  format: z.enum(CHANNEL_FORMATS).optional(),
  on: z.array(z.enum(ALERT_EVENTS)).optional(),
  headers: textMap.optional(),
});

export type ProgramConfig = z.infer<typeof AGENT_SCHEMAS.program>;
export type CommandConfig = z.infer<typeof AGENT_SCHEMAS.command>;
export type EndpointConfig = z.infer<typeof AGENT_SCHEMAS.url>;
export type AgentConfig = ProgramConfig | CommandConfig | EndpointConfig;
export type ChannelConfig = z.infer<typeof channelSchema>;
export type ConnectorConfig = z.infer<typeof connectorSchema>;
export type ShellConfig = z.infer<typeof shellSchema>;
export type SecretConfig = z.infer<typeof secretSchema> & { cwd?: string };

/** A client with a secret needs no sign-in, unless its entry asks for one. */
export function clientCredentialsOf({
  oauth = {},
}: ConnectorConfig): { clientId: string; clientSecret: string } | undefined {
  const { client_id: clientId, client_secret: clientSecret, grant } = oauth;
  return clientId && clientSecret && grant !== "authorization_code" ? { clientId, clientSecret } : undefined;
}
