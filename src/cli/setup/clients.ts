// Where each MCP client keeps its servers and its hooks.
import { existsSync, readdirSync } from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";

/** The parts of the machine that decide a file's place. */
export interface Machine {
  platform: NodeJS.Platform;
  home: string;
  env: NodeJS.ProcessEnv;
}

export interface HookSupport {
  /** The events that Stepwise listens to. */
  events: string[];
  userFile(machine: Machine): string;
  projectFile: string;
  /** It runs a hook in PowerShell on Windows. */
  usesPowerShell?: boolean;
}

export interface Client {
  title: string;
  /** The key that holds the servers. */
  key: string;
  /** Whether an entry says `"type": "stdio"`. */
  isTyped?: boolean;
  /** Its entry has the program and the arguments in one list, and calls its variables `environment`. */
  hasCommandList?: boolean;
  hooks?: HookSupport;
  userFile(machine: Machine): string;
  /** Relative to a project's folder. */
  projectFile?: string;
}

export const SERVER_NAME = "stepwise";

export function thisMachine(): Machine {
  return { platform: process.platform, home: homedir(), env: process.env };
}

function applicationData({ platform, home, env }: Machine): string {
  if (platform === "win32") return env.APPDATA || join(home, "AppData", "Roaming");
  return platform === "darwin"
    ? join(home, "Library", "Application Support")
    : env.XDG_CONFIG_HOME || join(home, ".config");
}

/** Installed as a Windows package, Claude Desktop reads a private copy of the folder and ignores the usual one. */
function claudeDesktopFolder(machine: Machine): string {
  const packages = join(machine.env.LOCALAPPDATA || join(machine.home, "AppData", "Local"), "Packages");
  const names = machine.platform === "win32" && existsSync(packages) ? readdirSync(packages) : [];
  const copies = names
    .filter((name) => name.startsWith("Claude_"))
    .map((name) => join(packages, name, "LocalCache", "Roaming", "Claude"));
  return copies.find((folder) => existsSync(folder)) ?? join(applicationData(machine), "Claude");
}

function codexFolder({ env, home }: Machine): string {
  return env.CODEX_HOME || join(home, ".codex");
}

function opencodeFile(folder: string): string {
  const withComments = join(folder, "opencode.jsonc");
  return existsSync(withComments) ? withComments : join(folder, "opencode.json");
}

const GEMINI_FILES = {
  userFile: ({ env, home }: Machine): string => join(env.GEMINI_CLI_HOME || home, ".gemini", "settings.json"),
  projectFile: join(".gemini", "settings.json"),
};

export const CLIENTS: Record<string, Client> = {
  "claude-desktop": {
    title: "Claude Desktop",
    key: "mcpServers",
    userFile: (machine) => join(claudeDesktopFolder(machine), "claude_desktop_config.json"),
  },
  "claude-code": {
    title: "Claude Code",
    key: "mcpServers",
    isTyped: true,
    userFile: ({ env, home }) => join(env.CLAUDE_CONFIG_DIR || home, ".claude.json"),
    projectFile: ".mcp.json",
    hooks: {
      events: ["PreToolUse", "PostToolUse", "PostToolUseFailure", "Stop", "SessionStart"],
      userFile: ({ env, home }) => join(env.CLAUDE_CONFIG_DIR || join(home, ".claude"), "settings.json"),
      projectFile: join(".claude", "settings.json"),
    },
  },
  cursor: {
    title: "Cursor",
    key: "mcpServers",
    isTyped: true,
    userFile: ({ home }) => join(home, ".cursor", "mcp.json"),
    projectFile: join(".cursor", "mcp.json"),
  },
  vscode: {
    title: "VS Code",
    key: "servers",
    isTyped: true,
    userFile: (machine) => join(applicationData(machine), "Code", "User", "mcp.json"),
    projectFile: join(".vscode", "mcp.json"),
  },
  codex: {
    title: "Codex",
    key: "mcp_servers",
    userFile: (machine) => join(codexFolder(machine), "config.toml"),
    projectFile: join(".codex", "config.toml"),
    hooks: {
      events: ["PreToolUse", "PostToolUse", "Stop", "SessionStart"],
      userFile: (machine) => join(codexFolder(machine), "hooks.json"),
      projectFile: join(".codex", "hooks.json"),
    },
  },
  "gemini-cli": {
    title: "Gemini CLI",
    key: "mcpServers",
    ...GEMINI_FILES,
    hooks: { events: ["BeforeTool", "AfterTool", "AfterAgent", "BeforeAgent"], ...GEMINI_FILES, usesPowerShell: true },
  },
  opencode: {
    title: "opencode",
    key: "mcp",
    hasCommandList: true,
    userFile: ({ env, home }) => opencodeFile(join(env.XDG_CONFIG_HOME || join(home, ".config"), "opencode")),
    get projectFile() {
      return opencodeFile(".");
    },
  },
};

/** A client by its name, however that is spaced or capitalised: `VS Code`, `vs-code` and `gemini` all work. */
export function findClient(name: string): Client | undefined {
  const folded = (text: string): string => text.toLowerCase().replace(/[^a-z]|cli$/g, "");
  return Object.entries(CLIENTS).find(([id]) => folded(id) === folded(name))?.[1];
}
