// The card that a host with the MCP Apps extension shows for a run.

import type { McpUiInitializeRequest, McpUiInitializeResult } from "@modelcontextprotocol/ext-apps";
import type { CallToolResult } from "@modelcontextprotocol/server";
import { adoptLook, reportHeight } from "./appearance.ts";
import { Follower, textOf } from "./follower.ts";
import { notify, on, request } from "./host.ts";
import { showNotice } from "./view.ts";

/** The build fills this in. */
declare const VERSION: string;

const GREETING: McpUiInitializeRequest["params"] = {
  protocolVersion: "2026-01-26",
  appInfo: { name: "Stepwise", version: VERSION },
  appCapabilities: {},
};

let follower: Follower | undefined;

on("ui/notifications/tool-result", (result: CallToolResult) => {
  // Some hosts also report the results of the card's own calls.
  if (follower) return;
  const run = result._meta?.["stepwise/run"] as { execution_id: string } | undefined;
  if (!run) return showNotice(result.isError ? textOf(result) : "This chat did not tell the card which run to show.");
  follower = new Follower(run.execution_id);
  void follower.look();
});
on("ui/notifications/tool-cancelled", () => showNotice("The call was cancelled."));
on("ui/notifications/host-context-changed", adoptLook);
on("ui/resource-teardown", () => follower?.stop());

request<McpUiInitializeResult>("ui/initialize", GREETING).then(
  ({ hostContext }) => {
    adoptLook(hostContext);
    notify("ui/notifications/initialized");
    reportHeight();
  },
  (error: Error) => showNotice(`The chat did not start the card. ${error.message}`),
);
