// The real agent programs: where they are installed, and how each is pointed at the stand-in model.
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";

export const AGENTS_ROOT = resolve(process.env.AGENTS_ROOT || join(tmpdir(), "stepwise-agents"));

export const PACKAGES = {
  "@anthropic-ai/claude-code": "2.1.357",
  "@openai/codex": "0.177.3",
  "@google/gemini-cli": "0.72.0",
};

// A model that Codex does not know gets plain tools. Its default model calls them from JavaScript.
const codexConfig = (url) => `model = "scripted"
model_provider = "stand-in"
check_for_update_on_startup = false

[analytics]
enabled = false

[feedback]
enabled = false

[model_providers.stand-in]
name = "stand-in"
base_url = "${url}/v1"
env_key = "STAND_IN_KEY"
wire_api = "responses"
`;

/** `args` is the headless command, which reads its prompt on stdin. `allow` lets it call Stepwise's tools. */
export const PROGRAMS = {
  "claude-code": (url) => ({
    bin: "claude",
    args: ["-p"],
    allow: ["--allowedTools", "mcp__stepwise"],
    env: {
      ANTHROPIC_BASE_URL: url,
      ANTHROPIC_API_KEY: "dummy",
      CLAUDE_CODE_DISABLE_NONESSENTIAL_TRAFFIC: "1",
      DISABLE_TELEMETRY: "1",
      DISABLE_AUTOUPDATER: "1",
      // Otherwise the model has to load Stepwise's tools with ToolSearch first.
      ENABLE_TOOL_SEARCH: "false",
    },
    files: {},
  }),
  codex: (url) => ({
    bin: "codex",
    args: ["exec", "--skip-git-repo-check"],
    allow: [],
    env: { STAND_IN_KEY: "dummy" },
    files: { ".codex/config.toml": codexConfig(url) },
  }),
  "gemini-cli": (url) => ({
    bin: "gemini",
    args: ["-m", "gemini-2.5-pro"],
    allow: ["--allowed-mcp-server-names", "stepwise"],
    env: { GOOGLE_GEMINI_BASE_URL: url, GEMINI_API_KEY: "dummy", GEMINI_CLI_TRUST_WORKSPACE: "true" },
    files: {
      ".gemini/settings.json": {
        security: { auth: { selectedType: "gemini-api-key" } },
        privacy: { usageStatisticsEnabled: false },
        telemetry: { enabled: false },
        general: { enableAutoUpdate: false, enableAutoUpdateNotification: false },
      },
    },
  }),
};
