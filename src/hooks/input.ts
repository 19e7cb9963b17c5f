// A client runs its hooks on every tool call, so this first look loads nothing else, not even by a static import.

const OWN_TOOL = /^mcp_+(?:plugin_stepwise_)?stepwise(?:[-_]mcp)?_+([a-z_]+)$/;

/** What Claude Code, Codex and Gemini CLI send on stdin, as far as it is used. */
export interface HookInput {
  session_id: string;
  hook_event_name: string;
  source?: string;
  tool_name?: string;
  tool_input?: unknown;
  tool_response?: unknown;
}

export interface Hook {
  input: HookInput;
  /** Holds a file for each run that this conversation is tied to. */
  folder: string;
  /** The tool's own name, where it seems to be one of Stepwise's. */
  ownTool?: string;
}

function dataFolderIn(words: string[]): string {
  const joined = words.find((word) => word.startsWith("--data="))?.slice("--data=".length);
  const separate = words.includes("--data") ? words[words.indexOf("--data") + 1] : undefined;
  const given = joined || separate || process.env.STEPWISE_DATA || "~/.stepwise";
  return given.replace(/^~(?=[/\\]|$)/, () => process.getBuiltinModule("node:os").homedir());
}

/** Gives nothing where the hook has nothing to do: the conversation has no run, and is not calling Stepwise. */
export function readHook(words: string[]): Hook | undefined {
  const { existsSync, readFileSync } = process.getBuiltinModule("node:fs");
  const input: HookInput = JSON.parse(readFileSync(0, "utf8").replace(/^\uFEFF/, ""));
  if (typeof input.session_id !== "string" || input.session_id === "") return undefined;
  const name = Buffer.from(input.session_id).toString("base64url").slice(-200);
  const folder = `${dataFolderIn(words)}/conversations/${name}`;
  const ownTool = OWN_TOOL.exec(String(input.tool_name))?.[1];
  return ownTool !== undefined || existsSync(folder) ? { input, folder, ownTool } : undefined;
}
