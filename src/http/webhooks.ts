// Deliveries to enabled webhooks. A signature lets one in, so they need no token and may come under any host name.

import { createHmac, randomUUID } from "node:crypto";
import { Hono } from "hono";
import { bodyLimit } from "hono/body-limit";
import { timingSafeEqual } from "hono/utils/buffer";
import type { ContentfulStatusCode } from "hono/utils/http-status";
import { Webhook } from "standardwebhooks";
import type { Service } from "../api/service.ts";
import { type ErrorCode, StepwiseError } from "../shared/errors.ts";
import { LIMITS, MEGABYTE } from "../shared/limits.ts";
import { eventOf } from "./webhook-event.ts";

/** The first is covered by its signature, so a replay cannot change it. */
const DELIVERY_HEADERS = ["webhook-id", "x-github-delivery", "idempotency-key"];
const STATUSES: Record<ErrorCode, ContentfulStatusCode> = {
  invalid: 422,
  conflict: 429,
  forbidden: 503,
  missing_plugin: 503,
  not_found: 503,
  storage: 503,
};

function hasStandardSignature(headers: Record<string, string>, body: Buffer, secret: string): boolean {
  try {
    // It also refuses a delivery that was signed over five minutes ago.
    new Webhook(secret).verify(body, headers, { jsonParse: false });
    return true;
  } catch {
    return false;
  }
}

async function isSigned(headers: Record<string, string>, body: Buffer, secret: string): Promise<boolean> {
  const asGitHub = `sha256=${createHmac("sha256", secret).update(body).digest("hex")}`;
  const token = /^bearer +(.*)/i.exec(headers.authorization ?? "")?.[1] ?? "";
  if (await timingSafeEqual(headers["x-hub-signature-256"] ?? "", asGitHub)) return true;
  return (await timingSafeEqual(token, secret)) || hasStandardSignature(headers, body, secret);
}

export function webhookRoutes(service: Service): Hono {
  service.announce({ takes_webhooks: true });
  const tooLarge = {
    error: `The body is over ${LIMITS.webhookBytes / MEGABYTE} MB. Send a reference in place of the content.`,
  };
  // The rest of the body is never read, so the connection is of no further use.
  const limitBody = bodyLimit({
    maxSize: LIMITS.webhookBytes,
    onError: (context) => context.json(tooLarge, 413, { connection: "close" }),
  });

  return new Hono().post("/hooks/:workflow/:trigger", limitBody, async (context) => {
    const headers = context.req.header();
    const body = Buffer.from(await context.req.arrayBuffer());
    let isTrusted = false;
    try {
      const webhook = await service.webhook(context.req.param("workflow"), context.req.param("trigger"));
      if (!webhook) return context.json({ error: "No webhook is enabled at this path." }, 404);
      isTrusted = await isSigned(headers, body, webhook.secret);
      if (!isTrusted) {
        const error = "Send X-Hub-Signature-256, a Standard Webhooks signature, or the secret as a bearer token.";
        return context.json({ error }, 401, { "www-authenticate": "Bearer" });
      }
      const key = DELIVERY_HEADERS.map((name) => headers[name]).find(Boolean) ?? randomUUID();
      const id = await webhook.receive(key, eventOf(context.req.raw, body));
      return id === undefined ? context.body(null, 204) : context.json({ execution_id: id }, 202);
    } catch (error) {
      if (!(error instanceof StepwiseError)) throw error;
      if (isTrusted && error.code !== "storage") return context.json({ error: error.message }, STATUSES[error.code]);
      service.settings.warn(error.message);
      return context.json({ error: "The server cannot take this now. Its log has the details." }, 503);
    }
  });
}
