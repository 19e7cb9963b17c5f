// Answers a hook in its client's own words. An empty answer lets the client go on.

import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { parseArgs } from "node:util";
import { openService } from "../api/open.ts";
import { DEFAULT_MAX_REPLY, dataFolder, expandPath, type Settings } from "../shared/settings.ts";
import type { Hook, HookInput } from "./input.ts";
import { Supervisor } from "./supervisor.ts";

interface Responder {
  /** Whether it puts a run into words, which takes the server's own configuration. */
  showsRun?: boolean;
  respond(supervisor: Supervisor, input: HookInput): Promise<object | undefined>;
}

const OPTIONS = {
  data: { type: "string" },
  store: { type: "string" },
  "store-file": { type: "string" },
  config: { type: "string" },
  "allow-shell": { type: "boolean" },
} as const;

const stop: Responder = {
  showsRun: true,
  async respond(supervisor) {
    const reason = await supervisor.beforeStop();
    return reason === undefined ? undefined : { decision: "block", reason };
  },
};

const beforeTool: Responder = {
  async respond(supervisor, { hook_event_name: hookEventName }) {
    const reason = await supervisor.beforeTool();
    if (reason === undefined) return undefined;
    if (hookEventName === "BeforeTool") return { decision: "deny", reason };
    return { hookSpecificOutput: { hookEventName, permissionDecision: "deny", permissionDecisionReason: reason } };
  },
};

const afterTool: Responder = { respond: (supervisor) => supervisor.afterTool().then(() => undefined) };

const recall: Responder = {
  showsRun: true,
  async respond(supervisor, { hook_event_name: hookEventName, source }) {
    const additionalContext = source === "clear" ? undefined : await supervisor.recall();
    return additionalContext === undefined ? undefined : { hookSpecificOutput: { hookEventName, additionalContext } };
  },
};

/** Gemini CLI says nothing after it has compacted a conversation, so there each prompt brings the step back. */
const RESPONDERS = new Map<string, Responder>(
  Object.entries({
    Stop: stop,
    AfterAgent: stop,
    PreToolUse: beforeTool,
    BeforeTool: beforeTool,
    PostToolUse: afterTool,
    PostToolUseFailure: afterTool,
    AfterTool: afterTool,
    SessionStart: recall,
    BeforeAgent: recall,
  }),
);

function settingsFrom(words: string[], { showsRun }: Responder): Settings {
  const { values } = parseArgs({ args: words, options: OPTIONS, allowPositionals: true });
  const storeFile = values["store-file"];
  const config = values.config && expandPath(values.config);
  return {
    data: dataFolder(values.data),
    store:
      values.store ||
      (storeFile && readFileSync(expandPath(storeFile), "utf8").trim()) ||
      process.env.STEPWISE_STORE ||
      undefined,
    ...(showsRun ? { config, allowShell: values["allow-shell"] } : { ignoresDataFolder: true }),
    isEmbedded: true,
    maxReply: DEFAULT_MAX_REPLY,
    maxWaitMs: 0,
    warn: () => undefined,
  };
}

export async function respond(hook: Hook, words: string[]): Promise<object | undefined> {
  const responder = RESPONDERS.get(hook.input.hook_event_name);
  if (!responder) return undefined;
  const settings = settingsFrom(words, responder);
  // The client's Stepwise is somewhere else, and a hook must not make a store here.
  if (!settings.store && !existsSync(join(settings.data, "store.json"))) return undefined;
  const service = await openService(settings);
  // A hook is gone in a moment, and would cut off any call that it began.
  service.drain();
  try {
    return await responder.respond(new Supervisor(hook, await service.oversight()), hook.input);
  } finally {
    await service.close();
  }
}
