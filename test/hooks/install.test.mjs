import { execFile } from "node:child_process";
import { chmodSync, cpSync, existsSync, mkdirSync, readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { delimiter, dirname, join } from "node:path";
import { describe, expect, test } from "vitest";
import { CLIENTS } from "../../src/cli/setup/clients.ts";
import { hookCommand } from "../../src/cli/setup/hook-entries.ts";
import { workspace } from "../cli/workspace.mjs";
import { scratchFolder } from "../support/scratch.mjs";
import { connectStdio, MAIN, testEnvironment } from "../support/server.mjs";
import { ask } from "../support/steps.mjs";
import { onEachStore } from "../support/stores.mjs";

const IS_WINDOWS = process.platform === "win32";
const read = (path) => readFileSync(path, "utf8");
const THEIRS = { hooks: [{ type: "command", command: "node /other/dist/main.js hook stop" }] };

function filesOf(id, { home }) {
  const machine = { platform: process.platform, home, env: {} };
  const [server, hooks] = [CLIENTS[id], CLIENTS[id].hooks].map((owner) => owner?.userFile(machine));
  return { server, hooks };
}

function put(path, text) {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, text);
}

function runLine(line, input, options) {
  return new Promise((resolve) => {
    const child = execFile("sh", ["-c", line], options, (error, stdout) => resolve({ code: error?.code ?? 0, stdout }));
    child.stdin.on("error", () => undefined).end(JSON.stringify(input));
  });
}

describe.each(["claude-code", "codex", "gemini-cli"])("for %s", (id) => {
  const { events } = CLIENTS[id].hooks;

  test("install keeps the user's hooks and is idempotent, and uninstall gives the files back as they were", async () => {
    const project = workspace();
    const { server, hooks } = filesOf(id, project);
    put(
      server,
      id === "codex" ? '# Mine\nmodel = "m"\n\n[mcp_servers.other]\ncommand = "x"\n' : '{\n  "theme": "dark"\n}\n',
    );
    put(hooks, `${JSON.stringify({ theme: "dark", hooks: { [events[0]]: [THEIRS] } }, null, 2)}\n`);
    const before = [server, hooks].map(read);
    await project.cli(`install ${id} --hooks`);
    const installed = [server, hooks].map(read);
    const written = JSON.parse(installed[1]).hooks;
    expect(Object.keys(written)).toEqual(events);
    expect(written[events[0]]).toEqual([THEIRS, written[events[1]][0]]);
    expect((await project.cli(`install ${id} --hooks`)).stdout).toContain("already set up");
    expect([server, hooks].map(read)).toEqual(installed);
    await project.cli(`uninstall ${id}`);
    expect([server, hooks].map(read)).toEqual(before);
    expect((await project.cli(`uninstall ${id}`)).stdout).toContain("nothing of Stepwise's");
  });

  test("doctor finds hooks that are whole, that lack an event, and whose program is gone", async () => {
    const project = workspace();
    const { hooks } = filesOf(id, project);
    const verdict = async () =>
      (await project.cli("doctor --json")).json.checks.find(({ detail }) => detail.startsWith("The hooks"));
    const { stdout } = await project.cli(`install ${id} --hooks`);
    expect(stdout.includes("/hooks in Codex")).toBe(id === "codex");
    expect((await verdict()).status).toBe(id === "codex" ? "warning" : "ok");
    const whole = read(hooks);
    writeFileSync(hooks, whole.replace(`"${events[2]}"`, '"Other"'));
    expect(await verdict()).toMatchObject({ status: "problem", detail: expect.stringContaining(`lack ${events[2]}`) });
    writeFileSync(hooks, whole.replaceAll("dist", "gone/dist"));
    expect(await verdict()).toMatchObject({ status: "problem", detail: expect.stringContaining("which is not there") });
  });
});

test.each(Object.keys(CLIENTS))("uninstall %s leaves no file that install made", async (id) => {
  const project = workspace();
  const { server, hooks } = filesOf(id, project);
  await project.cli(`install ${id} --store postgres://me:secret@127.0.0.1/db${hooks ? " --hooks" : ""}`);
  expect(read(server)).toContain("secret");
  await project.cli(`uninstall ${id}`);
  expect(
    readdirSync(project.home, { recursive: true }).filter((name) => statSync(join(project.home, name)).isFile()),
  ).toEqual([]);
});

test("uninstall keeps the comments around the entry", async () => {
  const text = (entry) => `{\n  "mcp": {\n    "a": {}, // About a\n${entry}    // About b\n    "b": {}\n  }\n}\n`;
  const { cli, folder } = workspace({ "opencode.jsonc": text('    "stepwise": { "type": "local" },\n') });
  await cli("uninstall opencode --project");
  expect(read(join(folder, "opencode.jsonc"))).toBe(text(""));
});

test("a client without hooks, or hooks in an unknown form, are refused before anything changes", async () => {
  const { cli, folder } = workspace({ ".claude/settings.json": { hooks: { Stop: "mine" } } });
  expect((await cli("install cursor --project --hooks")).stderr).toContain("only for claude-code, codex, gemini-cli");
  expect((await cli("install claude-code --project --hooks")).stderr).toContain("cannot be edited safely");
  expect(readdirSync(folder)).toEqual([".claude"]);
});

test("Codex's user is told what it will cancel, and nothing is granted for them", async () => {
  const project = workspace();
  expect((await project.cli("install codex --allow-shell --hooks")).stdout).toMatch(
    /start_workflow.*default_tools_approval_mode/,
  );
  expect(read(filesOf("codex", project).server)).not.toMatch(/approv|trust/);
});

test("on Windows a command is quoted for the client's own shell", () => {
  const words = ["C:\\Program Files\\node.exe", "hook"];
  expect(hookCommand(words, CLIENTS.codex.hooks, true)).toBe('"C:/Program Files/node.exe" hook || exit 1');
  expect(hookCommand(words, CLIENTS["gemini-cli"].hooks, true)).toBe('& "C:/Program Files/node.exe" hook; exit 0');
});

describe.skipIf(IS_WINDOWS)("the installed command", () => {
  async function isSentBack(line, session, options) {
    const { run, text } = await session.begin({ steps: [ask(1)] });
    const call = { tool_name: "mcp__stepwise__start_workflow", tool_response: text };
    await runLine(line, { session_id: "s", hook_event_name: "PostToolUse", ...call }, options);
    return (await runLine(line, { session_id: "s", hook_event_name: "Stop" }, options)).stdout.includes(
      run.execution_id,
    );
  }
  const lineIn = (path) => JSON.parse(read(path)).hooks.Stop[0].hooks[0].command;

  onEachStore((newSite) => {
    test("finds the server's store by itself, with no password in it, also after the entry has changed", async () => {
      const [project, site] = [workspace(), await newSite()];
      const data = join(site.data, "it's $HOME");
      await project.cli("install claude-code --hooks");
      await project.cli(["install", "claude-code", "--data", data, ...(site.store ? ["--store", site.store] : [])]);
      const line = lineIn(filesOf("claude-code", project).hooks);
      expect(line).not.toContain("postgres");
      expect(await isSentBack(line, await connectStdio({ ...site, data }), { env: testEnvironment() })).toBe(true);
      expect((await project.cli("doctor --json")).json.healthy).toBe(true);
    });
  });

  test("fails open where its program is gone", async () => {
    const project = workspace();
    await project.cli("install claude-code --hooks");
    const line = lineIn(filesOf("claude-code", project).hooks).replace(/^\S+/, "/gone/node");
    expect(await runLine(line, {})).toEqual({ code: 1, stdout: "" });
  });

  test("is portable where asked, and works in another clone", async () => {
    const { cli, folder, env, data } = workspace({ "flows/w.json": { name: "Ours", steps: [ask(1)] } });
    expect((await cli("install claude-code --project")).stdout).toContain("should not be committed");
    expect((await cli("install claude-code --project --portable --hooks --workflows flows")).stdout).toContain(
      "can be committed",
    );
    const [clone, bin] = [scratchFolder(), scratchFolder()];
    cpSync(folder, clone, { recursive: true });
    writeFileSync(join(bin, "stepwise-mcp"), `#!/bin/sh\nexec "${process.execPath}" "${MAIN}" "$@"\n`);
    chmodSync(join(bin, "stepwise-mcp"), 0o755);
    const { command, args } = JSON.parse(read(join(clone, ".mcp.json"))).mcpServers.stepwise;
    expect([command, args]).toEqual(["stepwise-mcp", ["--workflows", "flows"]]);
    const there = { cwd: clone, env: testEnvironment({ ...env, PATH: bin + delimiter + process.env.PATH }) };
    const session = await connectStdio({ ...there, data, command: [command, ...args] });
    expect((await session.ok("list_workflows", { query: "Ours" })).json.total).toBe(1);
    expect(await isSentBack(lineIn(join(clone, ".claude", "settings.json")), session, there)).toBe(true);
  });
});

test.each([
  ["--portable", "Add --project"],
  ["--project --portable --data mine", "STEPWISE_DATA"],
  ["--project --portable --store postgres://127.0.0.1/db", "STEPWISE_STORE"],
  ["--project --portable --workflows ..", "Move it into the project"],
])("install %s is refused", async (flags, fix) => {
  const { cli, folder } = workspace();
  expect(await cli(`install claude-code ${flags}`)).toMatchObject({ code: 1, stderr: expect.stringContaining(fix) });
  expect(existsSync(join(folder, ".mcp.json"))).toBe(false);
});
