import { execFile } from "node:child_process";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { parse as parseToml } from "smol-toml";
import { describe, expect, test } from "vitest";
import { scratchFolder } from "./support/scratch.mjs";
import { connectStdio, MAIN, ROOT, testEnvironment } from "./support/server.mjs";

const EXAMPLES = join(ROOT, "examples");
const { name, version } = JSON.parse(readFileSync(join(ROOT, "package.json"), "utf8"));
const TARBALL = `${name}-${version}.tgz`;

/** The key under which each client looks for its servers. */
const SERVER_KEYS = {
  "claude-code.json": "mcpServers",
  "claude-desktop.json": "mcpServers",
  "codex.toml": "mcp_servers",
  "cursor.json": "mcpServers",
  "gemini-cli.json": "mcpServers",
  "opencode.json": "mcp",
  "vscode.json": "servers",
};

const LAST_LINES = {
  "http.mjs": "A second client picked the run up",
  "rollback.mjs": "Version 1.0.0 is current again",
  "stdio.mjs": "the branch that requests changes",
};

function filesIn(folder) {
  const entries = readdirSync(join(EXAMPLES, folder), { withFileTypes: true });
  return entries.flatMap((entry) => (entry.isFile() ? [entry.name] : [])).sort();
}

describe.each([
  { folder: "configs", launcher: ["npx", "-y", `file:/path/to/${TARBALL}`] },
  { folder: "configs/windows", launcher: ["cmd", "/c", "npx", "-y", `file:C:/path/to/${TARBALL}`] },
])("$folder", ({ folder, launcher }) => {
  test("has a file for each client", () => {
    expect(filesIn(folder)).toEqual(Object.keys(SERVER_KEYS));
  });

  test.each(Object.entries(SERVER_KEYS))("%s starts the server", async (file, key) => {
    const parse = file.endsWith(".toml") ? parseToml : JSON.parse;
    const { command, args = [], env } = parse(readFileSync(join(EXAMPLES, folder, file), "utf8"))[key].stepwise;
    const words = [command, args].flat();
    expect(words.slice(0, launcher.length)).toEqual(launcher);

    // The built server stands in for npx, which the packaging tests run.
    const session = await connectStdio({ command: [process.execPath, MAIN, ...words.slice(launcher.length)], env });
    expect((await session.ok("list_workflows", {})).json.total).toBeGreaterThan(0);
    await session.close();
  });
});

describe("client scripts", () => {
  const scripts = filesIn("clients").filter((file) => file !== "shared.mjs");

  test.each(scripts)("%s passes its own checks from any folder, and leaves nothing behind", async (script) => {
    const folder = scratchFolder();
    const env = testEnvironment({ HOME: folder, USERPROFILE: folder, TMPDIR: folder, TEMP: folder });
    const path = join(EXAMPLES, "clients", script);
    const { stdout } = await promisify(execFile)(process.execPath, [path], { cwd: folder, env });
    expect(stdout).toContain("> start_workflow");
    expect(stdout.trimEnd().split("\n").at(-1)).toContain(LAST_LINES[script]);
    expect(readdirSync(folder)).toEqual([]);
  });
});

test("the README links only to files that exist", () => {
  const readme = readFileSync(join(EXAMPLES, "README.md"), "utf8");
  const targets = [...readme.matchAll(/\]\((?!https?:)([^)#]+)/g)].map(([, target]) => target);
  expect(targets).toContain("configs/codex.toml");
  expect(targets.filter((target) => !existsSync(join(EXAMPLES, target)))).toEqual([]);
});
