import { execFile } from "node:child_process";
import * as fs from "node:fs";
import { dirname, join } from "node:path";
import { promisify } from "node:util";
import { getMcpConfigForManifest, unpackExtension, validateManifest } from "@anthropic-ai/mcpb";
import { parse as parseJsonc } from "jsonc-parser";
import { parse as parseToml } from "smol-toml";
import { describe, expect, test } from "vitest";
import { CLIENTS, findClient } from "../../src/cli/setup/clients.ts";
import { setServerEntry } from "../../src/cli/setup/server-entry.ts";
import { SettingsFile } from "../../src/cli/setup/settings-file.ts";
import { connectStdio, MAIN, ROOT, testEnvironment } from "../support/server.mjs";
import { workspace } from "./workspace.mjs";

const execute = promisify(execFile);
const read = (path) => fs.readFileSync(path, "utf8");
const userFile = (id, home) => CLIENTS[id].userFile({ platform: process.platform, home, env: {} });

async function expectToServe({ command, args }, options) {
  const session = await connectStdio({ command: [command, ...args], ...options });
  expect((await session.ok("list_workflows", {})).json.total).toBeGreaterThan(0);
  expect((await session.ok("workflow_guide", {})).text).toContain("Overview");
  await session.close();
}

describe("where a client keeps its servers", () => {
  test.each([
    ["Claude Desktop", "darwin", {}, "/h/Library/Application Support/Claude/claude_desktop_config.json"],
    ["claude-desktop", "win32", { APPDATA: "/a" }, "/a/Claude/claude_desktop_config.json"],
    ["claude-code", "win32", {}, "/h/.claude.json"],
    ["claude-code", "linux", { CLAUDE_CONFIG_DIR: "/c" }, "/c/.claude.json"],
    ["cursor", "darwin", {}, "/h/.cursor/mcp.json"],
    ["vs-code", "linux", {}, "/h/.config/Code/User/mcp.json"],
    ["vscode", "win32", {}, "/h/AppData/Roaming/Code/User/mcp.json"],
    ["codex", "linux", { CODEX_HOME: "/c" }, "/c/config.toml"],
    ["gemini", "linux", {}, "/h/.gemini/settings.json"],
  ])("%s on %s", (name, platform, env, path) => {
    expect(findClient(name).userFile({ platform, home: "/h", env })).toBe(join(path));
  });

  test("Claude Desktop as a Windows package", () => {
    const { folder, write } = workspace();
    const path = write("Packages/Claude_x1/LocalCache/Roaming/Claude/claude_desktop_config.json", {});
    const machine = { platform: "win32", home: "/h", env: { LOCALAPPDATA: folder } };
    expect(CLIENTS["claude-desktop"].userFile(machine)).toBe(path);
  });
});

describe("editing settings", () => {
  const { write } = workspace();
  function edited(name, client, text) {
    const file = new SettingsFile(write(name, text));
    setServerEntry(file, client, { program: ["C:\\Program Files\\node.exe", "main.js"], options: [] });
    file.save({ keepsBackup: false });
    return read(file.path);
  }
  const editedToml = (text) => edited("c.toml", CLIENTS.codex, text);
  const editedJson = (text) => edited("c.json", CLIENTS.cursor, text);

  test("JSON keeps its mark, line ends, tabs and comments", () => {
    const other = '\t\t"other": { "command": "x" } // mine\r\n\t},\r\n}\r\n';
    const text = editedJson(`\uFEFF// top\r\n{\r\n\t"mcpServers": {\r\n${other}`);
    expect(text).toMatch(/^\uFEFF\/\/ top\r\n\{\r\n\t"mcpServers": \{\r\n\t\t"stepwise": \{\r\n/);
    expect(text).toContain(other);
  });

  test.each(["", " \n", "// only a comment\n", "{}"])("JSON that is %j gets the entry", (text) => {
    expect(parseJsonc(editedJson(text)).mcpServers.stepwise.args).toEqual(["main.js"]);
  });

  test("TOML changes only the entry's own lines", () => {
    const before = '# top\nnote = """\n[mcp_servers.stepwise]\n"""\n\n[mcp_servers."stepwise"] # ours\n';
    const after = "timeout = 9\n\n# next\n[other]\nargs = [1]\n";
    const text = editedToml(`${before}command = "npx"\nargs = [\n  "-y",\n]\n${after}`);
    expect(text).toBe(`${before}command = "C:\\\\Program Files\\\\node.exe"\nargs = [ "main.js" ]\n${after}`);
    expect(editedToml('model = "m" # mine')).toMatch(/^model = "m" # mine\n\n\[mcp_servers\.stepwise\]\ncommand/);
  });

  test("what cannot be read or safely changed is refused", () => {
    expect(() => editedToml("a = [")).toThrow("cannot be read");
    expect(() => editedToml('mcp_servers = { stepwise = { command = "x" } }')).toThrow("cannot be edited safely");
    expect(() => editedJson('{"mcpServers": []}')).toThrow("cannot be edited safely");
    expect(() => editedJson("[]")).toThrow("does not hold a JSON object");
  });
});

describe("install", () => {
  test("each client gets an entry like its example, which doctor finds", async () => {
    const { cli, home } = workspace();
    for (const id of Object.keys(CLIENTS)) {
      expect((await cli(`install ${id}`)).code).toBe(0);
      const [parse, ending] = id === "codex" ? [parseToml, "toml"] : [JSON.parse, "json"];
      const example = parse(read(join(ROOT, "examples", "configs", `${id}.${ending}`)));
      const [[key, { stepwise }]] = Object.entries(example);
      const node = expect.stringMatching(/node(\.exe)?$/);
      const entry = {
        type: stepwise.type,
        ...(id === "opencode" ? { command: [node, MAIN] } : { command: node, args: [MAIN] }),
      };
      expect(parse(read(userFile(id, home)))).toEqual({ [key]: { stepwise: entry } });
    }
    const { code, json } = await cli("doctor --json");
    expect([code, json.checks.filter(({ status }) => status !== "ok")]).toMatchObject([
      0,
      [{ name: "Codex", detail: expect.stringContaining("default_tools_approval_mode") }],
    ]);
    expect(json.checks.filter(({ detail }) => detail.startsWith('"stepwise" in'))).toHaveLength(7);
  });

  test("an earlier entry keeps its options, the file is backed up once, and --print changes nothing", async () => {
    const stepwise = { command: "npx", args: ["-y", "x.tgz", "--data", "old", "--allow-shell"], env: { A: "b" } };
    const { cli, folder } = workspace({ ".cursor/mcp.json": { mcpServers: { stepwise } } });
    const path = join(folder, ".cursor", "mcp.json");
    const original = read(path);
    expect(JSON.parse((await cli("install cursor --project --print")).stdout).mcpServers.stepwise.args).toEqual([MAIN]);
    expect(read(path)).toBe(original);

    await cli("install cursor --project --data new");
    expect((await cli("install cursor --project")).stdout).toContain("already set up");
    const args = [MAIN, "--allow-shell", "--data", join(folder, "new")];
    expect(JSON.parse(read(path)).mcpServers.stepwise).toMatchObject({ args, env: { A: "b" } });
    const backups = fs.readdirSync(dirname(path)).filter((name) => name.endsWith(".bak"));
    expect(backups.map((name) => read(join(dirname(path), name)))).toEqual([original]);
  });

  test("a file that does not parse is left alone", async () => {
    const { cli, folder } = workspace({ "s.json": '{\n"a": }' });
    const { code, stderr } = await cli("install gemini-cli --file s.json");
    expect([code, stderr]).toEqual([1, expect.stringContaining("Line 2, column 6")]);
    expect([fs.readdirSync(folder), read(join(folder, "s.json"))]).toEqual([["s.json"], '{\n"a": }']);
  });

  test.skipIf(process.platform === "win32")("a link stays a link, and a password stays off the command", async () => {
    const { cli, folder, write } = workspace();
    const real = write("real.toml", "");
    fs.chmodSync(real, 0o640);
    fs.symlinkSync(real, join(folder, "link.toml"));
    const store = "postgres://me:secret@127.0.0.1/db";
    await cli(`install codex --file link.toml --store ${store}`);
    expect(parseToml(read(real)).mcp_servers.stepwise).toMatchObject({ args: [MAIN], env: { STEPWISE_STORE: store } });
    expect(fs.statSync(real).mode & 0o777).toBe(0o640);
  });

  test("run from npx's cache, it writes a command that outlives the cache", async () => {
    const { folder, home, env } = workspace();
    const cached = join(folder, "_npx", "1a", "node_modules", "stepwise-mcp");
    for (const name of ["package.json", "dist", "data", "docs"]) {
      fs.cpSync(join(ROOT, name), join(cached, name), { recursive: true });
    }
    const words = [join(cached, "dist", "main.js"), "install", "cursor"];
    await execute(process.execPath, words, { env: testEnvironment(env) });
    fs.rmSync(join(folder, "_npx"), { recursive: true });
    await expectToServe(JSON.parse(read(userFile("cursor", home))).mcpServers.stepwise, { env: { PATH: "" } });
  });
});

describe("doctor", () => {
  const problemsIn = ({ json }) => json.checks.filter(({ status }) => status === "problem");

  test("names damaged files and dead entries", async () => {
    const { cli, data, folder, write } = workspace({ ".vscode/mcp.json": "{" });
    write(".mcp.json", { mcpServers: { stepwise: { command: process.execPath, args: [join(folder, "gone.js")] } } });
    await cli("list");
    const [name] = fs.readdirSync(join(data, "workflows"));
    fs.writeFileSync(join(data, "workflows", name), "{");
    const result = await cli("doctor --json");
    expect([result.code, problemsIn(result)]).toMatchObject([
      1,
      [
        { name: "Store", detail: expect.stringContaining(`${name} is damaged`) },
        { name: "Claude Code", detail: expect.stringContaining("gone.js, which is not there") },
        { name: "VS Code", detail: expect.stringContaining("cannot be read") },
      ],
    ]);
    expect((await cli("list")).code).toBe(1);
  });

  test("names a missing variable, and a folder that an entry serves", async () => {
    const mcpServers = { notes: { command: "notes", args: [`\${NO_SUCH_VARIABLE}`] } };
    const { cli } = workspace({ "data/config.json": { mcpServers } });
    await cli("install cursor --project --workflows gone");
    expect((await cli("doctor --data data --json")).json.checks.filter(({ status }) => status !== "ok")).toMatchObject([
      { status: "warning", detail: expect.stringContaining("NO_SUCH_VARIABLE is not set") },
      { status: "problem", detail: expect.stringContaining("gone, which is not there") },
    ]);
  });

  test("names a faulty connector and a file that cannot be imported", async () => {
    const { cli } = workspace({ "data/config.json": { mcpServers: { notes: {} } }, "data/imports/bad.json": "{" });
    expect(problemsIn(await cli("doctor --data data --json"))).toMatchObject([
      { name: "Configuration", detail: expect.stringContaining("mcpServers.notes: Its entry needs command or url") },
      { name: "Server", detail: expect.stringContaining("bad.json") },
    ]);
  });

  test("says why the server does not start", async () => {
    const { cli } = workspace({ "data/store.json": { format: 99 } });
    const server = problemsIn(await cli("doctor --data data --json")).find(({ name }) => name === "Server");
    expect(server.detail).toMatch(/does not start.*format 99/);
  });
});

test("the Claude Desktop bundle is valid, and starts when unpacked", async () => {
  const { folder, home } = workspace();
  const [mcpbPath, outputDir] = [join(folder, "s.mcpb"), join(folder, "unpacked")];
  await execute(process.execPath, [join(ROOT, "scripts", "pack-mcpb.mjs"), mcpbPath]);
  expect(await unpackExtension({ mcpbPath, outputDir, silent: true })).toBe(true);
  expect(validateManifest(join(outputDir, "manifest.json"))).toBe(true);
  const manifest = JSON.parse(read(join(outputDir, "manifest.json")));
  const setting = { manifest, extensionPath: outputDir, systemDirs: { HOME: home }, pathSeparator: "/" };
  const launch = await getMcpConfigForManifest({ ...setting, userConfig: {} });
  expect(launch.env).toEqual({ STEPWISE_DATA: "~/.stepwise" });
  await expectToServe(launch, { env: launch.env });
});
