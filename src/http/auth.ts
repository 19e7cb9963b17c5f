import { createHash } from "node:crypto";
import type { Context, MiddlewareHandler } from "hono";
import type { AuthConfig } from "../api/config.ts";
import type { Caller, Role } from "../shared/caller.ts";
import { StepwiseError } from "../shared/errors.ts";
import { IssuerUnreachable, OAuthResource } from "./oauth.ts";

export type CallerEnv = { Variables: { caller: Caller } };

/** Tokens are looked up by their digest, so the time that a lookup takes says nothing about a real one. */
function digest(token: string): string {
  return createHash("sha256").update(token).digest("hex");
}

function callersByDigest({ tokens = [] }: AuthConfig, fullAccessToken: string | undefined): Map<string, Caller> {
  const callers = new Map<string, Caller>();
  if (fullAccessToken) callers.set(digest(fullAccessToken), { id: "STEPWISE_TOKEN", name: "admin", role: "admin" });
  for (const { name, token, role } of tokens) {
    if (!token.trim() || callers.has(digest(token))) {
      throw new StepwiseError(
        `tokens: the token of "${name}" is empty, or another caller has it too. Give each its own.`,
      );
    }
    callers.set(digest(token), { id: `token:${name}`, name, role });
  }
  return callers;
}

/** Finds out who is calling, from a bearer token that is configured here or signed by the OAuth issuer. */
export class Authenticator {
  readonly oauth?: OAuthResource;
  private readonly callers: Map<string, Caller>;

  constructor(config: AuthConfig, allowedHosts: string[], fullAccessToken?: string) {
    this.callers = callersByDigest(config, fullAccessToken?.trim());
    this.oauth = config.oauth && new OAuthResource(config.oauth, { publicUrl: config.publicUrl, allowedHosts });
  }

  get isOn(): boolean {
    return this.callers.size > 0 || this.oauth !== undefined;
  }

  readonly middleware: MiddlewareHandler<CallerEnv> = async (context, next) => {
    const token = /^Bearer +(\S.*)$/i.exec(context.req.header("authorization") ?? "")?.[1];
    if (!token) return this.refuse(context, 401, "Send a token, as Authorization: Bearer <token>.");
    try {
      const caller = this.callers.get(digest(token)) ?? (await this.oauth?.verify(token));
      if (!caller)
        return this.refuse(context, 401, "The token is unknown, expired or meant for another server.", "invalid_token");
      if (caller === "no role") return this.insufficientScope(context, "read");
      context.set("caller", caller);
    } catch (error) {
      if (!(error instanceof IssuerUnreachable)) throw error;
      return context.json({ error: "temporarily_unavailable", error_description: error.message }, 503, {
        "retry-after": "5",
      });
    }
    return next();
  };

  /** Tells an OAuth client which scope to ask for. */
  insufficientScope(context: Context, role: Role): Response {
    return this.refuse(context, 403, `This takes the scope ${this.oauth?.scopeFor(role)}.`, "insufficient_scope", role);
  }

  private refuse(
    context: Context,
    status: 401 | 403,
    description: string,
    error?: string,
    role: Role = "run",
  ): Response {
    const fields = {
      realm: "stepwise",
      ...(error && { error, error_description: description }),
      ...(this.oauth && { scope: this.oauth.scopeFor(role), resource_metadata: this.oauth.metadataUrl(context) }),
    };
    const challenge = Object.entries(fields).map(([name, value]) => `${name}="${value}"`);
    return context.json({ error: error ?? "unauthorized", error_description: description }, status, {
      "www-authenticate": `Bearer ${challenge.join(", ")}`,
    });
  }
}
