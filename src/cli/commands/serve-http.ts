import { randomBytes } from "node:crypto";
import { readAuthConfig } from "../../api/config-secrets.ts";
import { asLocalCaller, createApp } from "../../http/app.ts";
import { Authenticator } from "../../http/auth.ts";
import { isLoopback, originOf } from "../../http/guards.ts";
import { listen } from "../../http/listener.ts";
import { log } from "../../http/log.ts";
import { createMcpRoute } from "../../http/mcp-route.ts";
import { secretGuard } from "../../http/studio/access.ts";
import { StepwiseError } from "../../shared/errors.ts";
import type { Settings } from "../../shared/settings.ts";
import { loadService } from "../options.ts";
import { CALL_GRACE_MS, stopSignal } from "../shutdown.ts";

interface HttpOptions {
  host?: string;
  port?: number;
  allowedHost?: string[];
  allowedOrigin?: string[];
  rateLimit?: number;
}

/** Far above what a model can ask for, and low enough to stop a script that has run away. */
const DEFAULT_REQUESTS_PER_MINUTE = 6000;

export async function serveOverHttp(given: Settings, options: HttpOptions): Promise<void> {
  const { host = "127.0.0.1", port = 3000, allowedHost = [] } = options;
  const allowedOrigins = options.allowedOrigin?.map(originOf) ?? [];
  const auth = new Authenticator(await readAuthConfig(given), allowedHost, process.env.STEPWISE_TOKEN);
  const exposed = [host, ...allowedHost].find((name) => !isLoopback(name));
  if (!auth.isOn && !isLoopback(host)) {
    throw new StepwiseError(
      `Refusing to listen on ${exposed} without authentication. Set STEPWISE_TOKEN, or use a loopback address such as 127.0.0.1.`,
    );
  }
  if (!auth.isOn && exposed)
    log("warn", `Anyone who can reach ${exposed} has full access. Set STEPWISE_TOKEN unless a proxy authenticates.`);
  if (!auth.isOn && allowedOrigins.length > 0)
    log("warn", `Any page of ${allowedOrigins.join(", ")} has full access. Set STEPWISE_TOKEN.`);

  const service = await loadService({ ...given, manyCallers: true, warn: (message) => log("warn", message) });
  const mcp = createMcpRoute(service);
  const requestsPerMinute = options.rateLimit ?? (auth.isOn ? DEFAULT_REQUESTS_PER_MINUTE : 0);
  const studioSecret = randomBytes(32).toString("base64url");
  const app = await createApp({
    service,
    mcp,
    auth,
    allowedHosts: [host, ...allowedHost],
    allowedOrigins,
    requestsPerMinute,
    mcpGuard: auth.isOn ? auth.middleware : asLocalCaller(),
    studioGuard: auth.isOn ? auth.middleware : secretGuard(studioSecret),
    logsRequests: true,
  });
  const listener = await listen(app, host, port);
  const stopped = stopSignal();
  // Nobody can browse to the address that stands for all of them.
  service.announce({ url: listener.origin.replace(/\/\/(0\.0\.0\.0|\[::\]):/, "//localhost:") });
  service.startWorker();
  log("info", `Stepwise serves MCP at ${listener.origin}/mcp ${auth.isOn ? "with" : "without"} authentication`);

  log("info", `Studio is at ${listener.origin}/${auth.isOn ? "" : `#token=${studioSecret}`} for a browser`);

  await stopped;
  log("info", "Draining");
  service.drain();
  await listener.close();
  await mcp.close();
  await service.close(CALL_GRACE_MS);
  log("info", "Stopped");
}
