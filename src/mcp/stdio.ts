import type { Server } from "@modelcontextprotocol/server";
import { serveStdio } from "@modelcontextprotocol/server/stdio";
import type { Service } from "../api/service.ts";
import { localCaller } from "../shared/caller.ts";
import { DirectCalls } from "./direct-calls.ts";
import { createServer, type ServerSetup } from "./server.ts";
import { DrainingStdioTransport } from "./stdio-transport.ts";
import { listTools } from "./tool-list.ts";

const GRACE_MS = 5000;

/** Serves one client until its input ends or a signal comes. The service opens on first use, and again if that fails. */
export async function serveOverStdio(open: () => Promise<Service>, actsOnWorld: boolean): Promise<void> {
  let opening: Promise<Service> | undefined;
  const service = (): Promise<Service> => {
    opening ??= open().catch((error) => {
      opening = undefined;
      throw error;
    });
    return opening;
  };
  const opened = async (): Promise<Service | undefined> => opening?.catch(() => undefined);

  // Stdout carries the protocol, and a stray line from a library would break it.
  for (const level of ["log", "info", "debug"] as const) console[level] = console.error;
  await new Promise<void>((resolve) => {
    const transport = new DrainingStdioTransport(process.stdin, process.stdout, resolve);
    const setup = { service, tools: listTools(actsOnWorld), caller: localCaller(), isLasting: true };
    const serverFor = ({ era }: Pick<ServerSetup, "era">): Server => {
      const { server, handleTool } = createServer({ ...setup, era });
      if (era === "legacy")
        transport.shortcut = new DirectCalls(server, handleTool, (reply) => void transport.send(reply));
      return server;
    };
    serveStdio(serverFor, { transport });
    // Short work still finishes for a client that sent its calls through a pipe.
    process.stdin.once("end", () => setTimeout(async () => (await opened())?.drain(), GRACE_MS).unref());
    for (const signal of ["SIGINT", "SIGTERM"]) {
      process.once(signal, async () => {
        (await opened())?.drain();
        transport.drain();
      });
    }
  });
  await (await opened())?.close();
}
