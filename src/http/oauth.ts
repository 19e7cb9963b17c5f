import type { Context } from "hono";
import { createRemoteJWKSet, decodeProtectedHeader, errors, type JWTVerifyGetKey, jwtVerify } from "jose";
import type { AuthConfig } from "../api/config.ts";
import { type Caller, ROLES, type Role } from "../shared/caller.ts";
import { StepwiseError } from "../shared/errors.ts";
import { addressUsed, isLoopback } from "./guards.ts";
import { roleIn } from "./token-roles.ts";

export const METADATA_PATH = "/.well-known/oauth-protected-resource";

const FETCH_MS = 5000;
/** How soon a token with an unknown key may cause the keys to be fetched again. */
const KEY_COOLDOWN_MS = 1000;
const CLOCK_TOLERANCE_S = 5;

export class IssuerUnreachable extends Error {
  override message = "The token cannot be checked now, because the issuer's keys cannot be fetched. Try again.";
}

export function isOAuthCaller({ id }: Caller): boolean {
  return id?.startsWith("oauth:") === true;
}

/** Where an issuer may describe itself, in the order that the MCP specification gives. */
function discoveryUrls(issuer: string): string[] {
  const { origin, pathname } = new URL(issuer);
  const path = pathname.replace(/\/$/, "");
  const inserted = ["oauth-authorization-server", "openid-configuration"].map(
    (name) => `${origin}/.well-known/${name}${path}`,
  );
  return [...new Set([...inserted, `${origin}${path}/.well-known/openid-configuration`])];
}

function isJwt(token: string): boolean {
  try {
    return Boolean(decodeProtectedHeader(token));
  } catch {
    return false;
  }
}

/** Stepwise as an OAuth resource server. */
export class OAuthResource {
  private keys?: Promise<JWTVerifyGetKey>;

  constructor(
    private readonly config: NonNullable<AuthConfig["oauth"]>,
    private readonly address: { publicUrl?: string; allowedHosts: string[] },
  ) {
    if (!URL.canParse(config.issuer))
      throw new StepwiseError("oauth.issuer: give the issuer's URL, as its tokens state it.");
  }

  /** As a client must ask for it. Entra wants the application's URI in front. */
  scopeFor(role: Role): string {
    return `${this.config.scope_prefix ?? ""}stepwise:${role}`;
  }

  metadata(context: Context): object {
    return {
      resource: this.resource(context),
      resource_name: "Stepwise",
      authorization_servers: [this.config.issuer],
      scopes_supported: ROLES.map((role) => this.scopeFor(role)),
      bearer_methods_supported: ["header"],
    };
  }

  metadataUrl(context: Context): string {
    const resource = this.resource(context);
    // A proxy may serve Stepwise below a path, and pass on nothing outside it.
    const base = resource.endsWith("/mcp") ? resource.slice(0, -"/mcp".length) : new URL(resource).origin;
    return `${base}${METADATA_PATH}/mcp`;
  }

  /** The caller that a token stands for, or `undefined` if it is not valid here. */
  async verify(token: string): Promise<Caller | "no role" | undefined> {
    if (!isJwt(token)) return undefined;
    const { issuer, audience } = this.config;
    const options = { issuer, audience, requiredClaims: ["exp"], clockTolerance: CLOCK_TOLERANCE_S };
    const keyFor: JWTVerifyGetKey = (...signed) => this.keyFor(...signed);
    const verified = await jwtVerify(token, keyFor, options).catch((error) => {
      if (error instanceof IssuerUnreachable) throw error;
    });
    const subject = verified?.payload.sub ?? verified?.payload.client_id;
    if (!verified || typeof subject !== "string" || !subject) return undefined;
    const role = roleIn(verified.payload, audience);
    return role ? { id: `oauth:${subject}`, name: subject, role } : "no role";
  }

  /** The address that the client used, which is what it will hold the metadata against. */
  private resource(context: Context): string {
    const { publicUrl, allowedHosts } = this.address;
    if (publicUrl) return `${publicUrl}/mcp`;
    const { audience } = this.config;
    const named = /^https?:/.test(audience) && URL.canParse(audience) ? new URL(audience) : undefined;
    const used = addressUsed(context.req.raw, [...allowedHosts, named?.host ?? ""]);
    // An audience may be any name in the form of a URL. One that ends in /mcp is the endpoint's address.
    const isHidden = isLoopback(used.hostname) && named?.pathname.endsWith("/mcp") && !isLoopback(named.hostname);
    return named?.host === used.host || isHidden ? audience : new URL("/mcp", used).href;
  }

  private async keyFor(...signed: Parameters<JWTVerifyGetKey>): Promise<Awaited<ReturnType<JWTVerifyGetKey>>> {
    this.keys ??= this.discoverKeys();
    try {
      return await (await this.keys)(...signed);
    } catch (error) {
      const tokenFaults = [errors.JWKSNoMatchingKey, errors.JWKSMultipleMatchingKeys, errors.JOSENotSupported];
      if (tokenFaults.some((fault) => error instanceof fault)) throw error;
      if (error instanceof IssuerUnreachable) this.keys = undefined;
      throw new IssuerUnreachable();
    }
  }

  private async discoverKeys(): Promise<JWTVerifyGetKey> {
    const keysAt = (url: string): JWTVerifyGetKey =>
      createRemoteJWKSet(new URL(url), { timeoutDuration: FETCH_MS, cooldownDuration: KEY_COOLDOWN_MS });
    if (this.config.jwks_uri) return keysAt(this.config.jwks_uri);
    for (const url of discoveryUrls(this.config.issuer)) {
      const described = await fetch(url, { signal: AbortSignal.timeout(FETCH_MS) })
        .then((response) => response.json() as Promise<{ issuer: string; jwks_uri: string } | null>)
        .catch(() => undefined);
      if (described?.issuer === this.config.issuer && URL.canParse(described.jwks_uri))
        return keysAt(described.jwks_uri);
    }
    throw new IssuerUnreachable();
  }
}
