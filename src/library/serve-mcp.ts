import type { Transport } from "@modelcontextprotocol/server";
import { serveStdio } from "@modelcontextprotocol/server/stdio";
import type { Service } from "../api/service.ts";
import { createServer } from "../mcp/server.ts";
import { DrainingStdioTransport } from "../mcp/stdio-transport.ts";
import { listTools } from "../mcp/tool-list.ts";
import { localCaller } from "../shared/caller.ts";

export function serveMcp(service: Service, given?: Transport): { close(): Promise<void> } {
  const transport = given ?? new DrainingStdioTransport(process.stdin, process.stdout, () => undefined);
  const setup = {
    service: async () => service,
    tools: listTools(service.actsOnWorld, service.settings.tools),
    caller: localCaller(),
  };
  // Despite its name, this serves any transport that has one client, in whichever protocol era that client speaks.
  const served = serveStdio(({ era }) => createServer({ ...setup, era, isLasting: true }).server, { transport });
  return {
    async close() {
      await served.close();
      if (!given) process.stdin.pause();
    },
  };
}
