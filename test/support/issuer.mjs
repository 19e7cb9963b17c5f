// A small OAuth authorization server on loopback, which signs real JWTs.
import { createHash, randomUUID } from "node:crypto";
import { once } from "node:events";
import { createServer } from "node:http";
import { setTimeout as sleep } from "node:timers/promises";
import { getRequestListener } from "@hono/node-server";
import { Hono } from "hono";
import { exportJWK, generateKeyPair, SignJWT } from "jose";
import { atEnd } from "./scratch.mjs";

/** Serves a Hono app on a free loopback port, and gives its origin. */
export async function serveApp(app) {
  const server = createServer(getRequestListener(app.fetch, { overrideGlobalObjects: false })).listen(0, "127.0.0.1");
  await once(server, "listening");
  atEnd(() => server.close().closeAllConnections());
  return `http://127.0.0.1:${server.address().port}`;
}

export const MACHINE = { client_id: "machine", client_secret: "machine-secret-value" };

export async function startIssuer() {
  const { publicKey, privateKey } = await generateKeyPair("ES256");
  const app = new Hono();
  const issuer = {
    /** The grant of each token request, and the access tokens that are good. */
    grants: [],
    accessTokens: new Set(),
    /** Every token request, also those that were refused. */
    requests: [],
    delayMs: 0,
    revoke() {
      refreshToken = undefined;
    },
    sign: (claims, key = privateKey) =>
      new SignJWT({ iss: issuer.url, aud: "stepwise", exp: Date.now() / 1000 + 600, ...claims })
        .setProtectedHeader({ alg: "ES256" })
        .sign(key),
  };
  let challenge;
  let refreshToken;

  app.get("/.well-known/oauth-authorization-server", (context) =>
    context.json({
      issuer: issuer.url,
      jwks_uri: `${issuer.url}/keys`,
      authorization_endpoint: `${issuer.url}/authorize`,
      token_endpoint: `${issuer.url}/token`,
      registration_endpoint: `${issuer.url}/register`,
      response_types_supported: ["code"],
      code_challenge_methods_supported: ["S256"],
    }),
  );
  app.get("/keys", async (context) => context.json({ keys: [await exportJWK(publicKey)] }));
  app.post("/register", async (context) =>
    context.json({ ...(await context.req.json()), client_id: "registered" }, 201),
  );
  app.get("/authorize", (context) => {
    const { redirect_uri, state, code_challenge } = context.req.query();
    challenge = code_challenge;
    return context.redirect(`${redirect_uri}?${new URLSearchParams({ code: "code", state })}`);
  });
  app.post("/token", async (context) => {
    const form = await context.req.parseBody();
    issuer.requests.push(form);
    await sleep(issuer.delayMs);
    const isGood = {
      client_credentials: () =>
        context.req.header("authorization") === `Basic ${btoa(`${MACHINE.client_id}:${MACHINE.client_secret}`)}`,
      authorization_code: () => createHash("sha256").update(form.code_verifier).digest("base64url") === challenge,
      refresh_token: () => form.refresh_token === refreshToken,
    }[form.grant_type]();
    if (!isGood) return context.json({ error: "invalid_grant" }, 400);
    const access_token = randomUUID();
    issuer.grants.push(form.grant_type);
    issuer.accessTokens.add(access_token);
    if (form.grant_type === "client_credentials") return context.json({ access_token, token_type: "Bearer" });
    refreshToken = randomUUID();
    return context.json({ access_token, token_type: "Bearer", refresh_token: refreshToken });
  });
  issuer.url = await serveApp(app);
  return issuer;
}
