import { once } from "node:events";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { getRequestListener } from "@hono/node-server";
import type { Env, Hono } from "hono";
import { messageOf, StepwiseError } from "../shared/errors.ts";

export interface Listener {
  /** Such as `http://127.0.0.1:3000`. */
  origin: string;
  /** Stops listening, and waits a while for the requests under way. */
  close(): Promise<void>;
}

const DRAIN_MS = 5000;
/** The proxy must be the one that closes an idle connection, or it may send a request into one that is closing. The most patient wait 600 s. */
const KEEP_ALIVE_MS = 620_000;

export async function listen<AppEnv extends Env>(app: Hono<AppEnv>, host: string, port: number): Promise<Listener> {
  const server = createServer({ keepAliveTimeout: KEEP_ALIVE_MS }, getRequestListener(app.fetch));
  try {
    await once(server.listen(port, host), "listening");
  } catch (error) {
    throw new StepwiseError(
      `Cannot listen on ${host} port ${port} (${messageOf(error)}). Choose another with --port; 0 picks a free one.`,
    );
  }
  return {
    origin: `http://${host.includes(":") ? `[${host}]` : host}:${(server.address() as AddressInfo).port}`,
    async close() {
      const closingIdle = setInterval(() => server.closeIdleConnections(), 20);
      const givingUp = setTimeout(() => server.closeAllConnections(), DRAIN_MS);
      await new Promise((resolve) => server.close(resolve));
      clearInterval(closingIdle);
      clearTimeout(givingUp);
    },
  };
}
