import * as z from "zod";

const texts = z.array(z.string());
const scalar = z.union([z.string(), z.number(), z.boolean()], "Give text.").transform(String);
const textMap = z.record(z.string(), scalar);
const timeout = z
  .int()
  .min(1)
  .max(24 * 3600 * 1000);

/** One entry of `mcpServers`. Other clients' extra fields pass, so that a pasted block works. */
export const connectorSchema = z.object({
  command: z.string().min(1).optional(),
  args: z.array(scalar).optional(),
  env: textMap.optional(),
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
  timeout_ms: timeout.optional(),
  max_calls: z.int().min(0).optional(),
  disabled: z.boolean().optional(),
});

export const shellSchema = z.strictObject({
  allow: texts.optional(),
  env: textMap.optional(),
  timeout_ms: timeout.optional(),
});

export type ConnectorConfig = z.infer<typeof connectorSchema>;
export type ShellConfig = z.infer<typeof shellSchema>;
