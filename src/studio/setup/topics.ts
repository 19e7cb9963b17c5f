// What each part of the configuration is for, and how to write it.

export interface Topic {
  title: string;
  meaning: string;
  /** What holds while nothing is configured. */
  none: string;
  how: string;
  advice: string;
  example: string;
}

const json = (value: object): string => JSON.stringify(value, null, 2);

export const CONNECTORS: Topic = {
  title: "Connectors",
  meaning: "Other MCP servers, whose tools the server calls itself.",
  none: "There are no connectors, so the model makes every tool call with its own tools.",
  how: "How to add a connector, or change its permissions",
  advice:
    "Add an entry under mcpServers. Tools that match allow run unasked, those that match deny never run, and a person approves the rest. Keep a secret in an environment variable.",
  example: json({
    mcpServers: {
      files: {
        command: "npx",
        args: ["-y", "@modelcontextprotocol/server-filesystem", "~/notes"],
        allow: ["read_*"],
        deny: ["move_*"],
      },
      tracker: { url: "https://tracker.example/mcp", headers: { Authorization: `Bearer \${TRACKER_TOKEN}` } },
    },
  }),
};

export const AGENTS: Topic = {
  title: "Agents",
  meaning: "Models that the server starts by itself, to do a step in a fresh context.",
  none: "There are no agents, so the model's steps wait for a chat.",
  how: "How to add an agent",
  advice:
    "Add an entry under agents. A program is claude-code, codex or gemini-cli, and a url is an OpenAI-compatible endpoint. The default agent does the steps of runs that a trigger starts.",
  example: json({
    agents: {
      coder: { program: "claude-code" },
      local: { url: "http://127.0.0.1:11434/v1", model: "llama3.2" },
    },
    default_agent: "coder",
  }),
};

export const COMMANDS: Topic = {
  title: "Commands",
  meaning: "The programs that the server runs itself in a shell step, so that the model cannot fake the result.",
  none: "The server runs no commands, so the model is handed every shell step.",
  how: "How to allow a command",
  advice:
    "List the program under shell.allow, which allows all that it can do. A command that is written as text needs a server that was started with --allow-shell.",
  example: json({ shell: { allow: ["git", "npm"] } }),
};

export const CHANNELS: Topic = {
  title: "Channels",
  meaning: "Where the server sends messages and alerts.",
  none: "There are no channels, so nobody is told when a run needs a person.",
  how: "How to add a channel",
  advice: "Add an entry under channels. Its format is json, slack, discord or ntfy.",
  example: json({ channels: { team: { url: `\${SLACK_URL}`, format: "slack", on: ["approval", "input", "failed"] } } }),
};
