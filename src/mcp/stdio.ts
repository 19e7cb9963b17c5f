import type { Server } from "@modelcontextprotocol/server";
import { serveStdio } from "@modelcontextprotocol/server/stdio";
import type { Service } from "../api/service.ts";
import { localCaller } from "../shared/caller.ts";
import { callingRuns } from "../shared/calling-runs.ts";
import { messageOf } from "../shared/errors.ts";
import type { Settings } from "../shared/settings.ts";
import { onStopSignal } from "../shared/stop-signals.ts";
import { DirectCalls } from "./direct-calls.ts";
import { createServer, type ServerSetup } from "./server.ts";
import { DrainingStdioTransport } from "./stdio-transport.ts";
import { listTools } from "./tool-list.ts";

const GRACE_MS = 5000;

/** A client that only lists the tools and leaves should not be handed a call to cut off. */
const WATCH_MS = 400;
const REOPEN_MS = 3000;

export interface StdioSetup {
  open(): Promise<Service>;
  actsOnWorld: boolean;
  tools: Settings["tools"];
  mayHaveWork(): boolean;
  warn(message: string): void;
}

/** A server that an agent's step started ends with that step, and would cut off whatever it had taken up. */
function isLongLived(): boolean {
  return callingRuns().length === 0;
}

/** Opens the service once a run may be due, so that runs move although the client never calls. Gives a way to stop. */
function watchForWork({ mayHaveWork, warn }: StdioSetup, open: () => Promise<unknown>): () => void {
  let lastFault: string | undefined;
  let isStopped = false;
  async function look(): Promise<void> {
    if (isStopped) return;
    try {
      if (mayHaveWork()) await open();
      else setTimeout(look, WATCH_MS).unref();
    } catch (error) {
      if (messageOf(error) !== lastFault) warn(messageOf(error));
      lastFault = messageOf(error);
      setTimeout(look, REOPEN_MS).unref();
    }
  }
  setTimeout(look, WATCH_MS).unref();
  return () => {
    isStopped = true;
  };
}

/** Serves one client until its input ends or a signal comes. The service opens on first use, and again if that fails. */
export async function serveOverStdio(stdio: StdioSetup): Promise<void> {
  let opening: Promise<Service> | undefined;
  async function open(): Promise<Service> {
    const made = await stdio.open();
    stopWatching();
    if (isLongLived()) made.startWorker();
    return made;
  }
  const service = (): Promise<Service> => {
    opening ??= open().catch((error) => {
      opening = undefined;
      throw error;
    });
    return opening;
  };
  const stopWatching = watchForWork({ ...stdio, mayHaveWork: () => stdio.mayHaveWork() && isLongLived() }, service);
  const opened = async (): Promise<Service | undefined> => opening?.catch(() => undefined);

  // Stdout carries the protocol, and a stray line from a library would break it.
  for (const level of ["log", "info", "debug"] as const) console[level] = console.error;
  await new Promise<void>((resolve) => {
    const transport = new DrainingStdioTransport(process.stdin, process.stdout, resolve);
    const setup = { service, tools: listTools(stdio.actsOnWorld, stdio.tools), caller: localCaller(), isLasting: true };
    const serverFor = ({ era }: Pick<ServerSetup, "era">): Server => {
      const { server, handleTool } = createServer({ ...setup, era });
      if (era === "legacy")
        transport.shortcut = new DirectCalls(server, handleTool, (reply) => void transport.send(reply));
      return server;
    };
    serveStdio(serverFor, { transport });
    // Short work still finishes for a client that sent its calls through a pipe.
    process.stdin.once("end", () => setTimeout(async () => (await opened())?.drain(), GRACE_MS).unref());
    onStopSignal(async () => {
      (await opened())?.drain();
      transport.drain();
    });
  });
  stopWatching();
  await (await opened())?.close();
}
