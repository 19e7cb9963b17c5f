// Packs and installs the package as a user would. npm takes the dependencies from its cache where it can.
import { cpSync, existsSync, mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { homedir } from "node:os";
import { join, parse } from "node:path";
import spawn from "cross-spawn";
import { beforeAll, describe, expect, test } from "vitest";
import { scratchFolder } from "./support/scratch.mjs";
import { connectHttp, connectStdio, ROOT, startHttp } from "./support/server.mjs";

const MANIFEST = JSON.parse(readFileSync(join(ROOT, "package.json"), "utf8"));
const STARTER_COUNT = readdirSync(join(ROOT, "data", "workflows")).length;
const NPM_SETTINGS = {
  npm_config_prefer_offline: "true",
  npm_config_audit: "false",
  npm_config_fund: "false",
  npm_config_update_notifier: "false",
};

const FIXTURE = join(ROOT, "test", "fixtures", "packaging", "translate-note.json");
const SAMPLES = join(ROOT, "..", "shared", "formats", "workflows-mcp");
const FILES = [FIXTURE, ...(existsSync(SAMPLES) ? readdirSync(SAMPLES).map((file) => join(SAMPLES, file)) : [])];

let tarball;
let project;
let installed;
let bin;

function outputOf(command, args, cwd) {
  const env = { ...process.env, ...NPM_SETTINGS };
  const { status, stdout, stderr, error } = spawn.sync(command, args, { cwd, env, encoding: "utf8" });
  expect(status, error?.message ?? stderr).toBe(0);
  return stdout.trim();
}

/** npm 10 runs `prepare` despite --ignore-scripts, and would rebuild dist/ under other tests. So a copy is packed. */
function pack() {
  const copy = scratchFolder();
  for (const entry of [...MANIFEST.files, ".gitignore"])
    cpSync(join(ROOT, entry), join(copy, entry), { recursive: true });
  const scripts = { ...MANIFEST.scripts, prepare: undefined };
  writeFileSync(join(copy, "package.json"), JSON.stringify({ ...MANIFEST, scripts }));
  return join(copy, outputOf("npm", ["pack", "--ignore-scripts", "--silent"], copy));
}

/** A cache that shares npm's downloads, so that what npx installs is not left in the user's own. */
function scratchCache() {
  const cache = scratchFolder();
  const downloads = join(outputOf("npm", ["config", "get", "cache"], cache), "_cacache");
  mkdirSync(downloads, { recursive: true });
  symlinkSync(downloads, join(cache, "_cacache"), "junction");
  return cache;
}

beforeAll(() => {
  tarball = pack();
  project = scratchFolder();
  outputOf("npm", ["install", "--prefix", project, tarball], project);
  installed = join(project, "node_modules", MANIFEST.name);
  bin = join(project, "node_modules", ".bin", MANIFEST.name);
});

async function expectStarters(session) {
  expect((await session.ok("list_workflows", { filter: { tags: ["starter"] } })).json.total).toBe(STARTER_COUNT);
}

describe("the installed command", () => {
  test.each([
    ["another folder", scratchFolder],
    ["the root folder", () => parse(ROOT).root],
  ])("starts from %s and finds the files that it ships", async (_, folder) => {
    const session = await connectStdio({ command: [bin], cwd: folder() });
    await expectStarters(session);
    expect((await session.ok("workflow_guide", { topic: "loops" })).text).toContain("max_iterations");
  });

  test("answers --version and --help", () => {
    expect(outputOf(bin, ["--version"], scratchFolder())).toBe(MANIFEST.version);
    expect(outputOf(bin, ["--help"], scratchFolder())).toMatch(/^Usage: stepwise-mcp.*--http/s);
  });

  test("comes with a demo that runs", () => {
    const demo = join(installed, "examples", "clients", "stdio.mjs");
    expect(outputOf(process.execPath, [demo], scratchFolder())).toContain('"status": "completed"');
  });
});

describe("a project that installs the package", () => {
  const example = (name) => join(installed, "examples", "library", name);

  function compile(source) {
    writeFileSync(join(project, "program.mts"), source);
    const tsc = join(ROOT, "node_modules", "typescript", "bin", "tsc");
    const types = ["--types", "node", "--typeRoots", join(ROOT, "node_modules", "@types")];
    const args = [tsc, "--strict", "--module", "nodenext", "--target", "es2022", ...types, "program.mts"];
    return spawn.sync(process.execPath, args, { cwd: project, encoding: "utf8" }).stdout;
  }

  test("compiles the example program under strict TypeScript, and runs it", () => {
    const source = readFileSync(example("program.ts"), "utf8");
    expect(compile(source)).toBe("");
    expect(outputOf(process.execPath, ["program.mjs"], project)).toMatch(/completed: HOORAY HOORAY$/);
    expect(compile(source.replace("text.toUpperCase", "text.toFixed"))).toContain("does not exist on type 'string'");
  });

  test("loads the example plugin from a configuration", async () => {
    cpSync(example("plugin.mjs"), join(project, "plugin.mjs"));
    writeFileSync(join(project, "config.json"), JSON.stringify({ plugins: ["./plugin.mjs"] }));
    const session = await connectStdio({ command: [bin], args: ["--config", join(project, "config.json")] });
    const steps = [{ action: "count_words", text: "{{title}} ({{title | initials}})", save_result_as: "count" }];
    const ending = await session.begin({ inputs: { title: {} }, steps }, { title: "Model Context Protocol" });
    expect(ending.json.final_variables.count).toBe(4);
  });
});

test("npx starts the tarball, in the form that the example configurations use", async () => {
  // npm needs the real home and certificates. The server is still given a scratch data folder.
  const env = {
    ...NPM_SETTINGS,
    HOME: homedir(),
    USERPROFILE: homedir(),
    NODE_EXTRA_CA_CERTS: process.env.NODE_EXTRA_CA_CERTS ?? "",
    npm_config_cache: scratchCache(),
  };
  const command = ["npx", "-y", `file:${tarball}`];
  await expectStarters(await connectStdio({ command, cwd: scratchFolder(), env }));
});

/** Runs a workflow to its end, checks that each result is under its own step's name, and gives the steps asked. */
async function runToEnd(session, id, { inputs = {}, steps }) {
  const needed = Object.keys(inputs).filter((name) => inputs[name].default === undefined);
  const given = Object.fromEntries(needed.map((name) => [name, `the ${name}`]));
  const { json: ending, path } = await session.walk(await session.ok("start_workflow", { id, inputs: given }));
  expect(ending.status).toBe("completed");
  expect(path.at(-1)).toBe(steps.at(-1).id);

  const saving = path.map((asked) => steps.find((step) => step.id === asked)).filter((step) => step.save_result_as);
  const results = Object.fromEntries(saving.map((step) => [step.save_result_as, `result ${step.id}`]));
  expect(ending.final_variables).toMatchObject({ ...given, ...results });
  return path;
}

const CONNECT = {
  stdio: (sdk) => connectStdio({ command: [bin], cwd: scratchFolder(), sdk }),
  HTTP: async (sdk) => connectHttp((await startHttp({ command: [bin] })).url, { sdk }),
};

describe.each([
  ["stdio", 1],
  ["stdio", 2],
  ["HTTP", 1],
  ["HTTP", 2],
])("workflows-mcp's files, through the installed package over %s with SDK %i", (transport, sdk) => {
  let session;

  beforeAll(async () => {
    session = await CONNECT[transport](sdk);
  });

  test.each(FILES.map((file) => [parse(file).base, file]))("%s is created unchanged and runs", async (_, file) => {
    const workflow = JSON.parse(readFileSync(file, "utf8"));
    const id = await session.create(workflow);
    expect((await session.ok("get_workflow", { id })).json.workflow.steps).toEqual(workflow.steps);
    await runToEnd(session, id, workflow);
  });

  test("one is updated, rolled back and run again", async () => {
    const workflow = { ...JSON.parse(readFileSync(FIXTURE, "utf8")), name: "Translate another note" };
    const id = await session.create(workflow);
    expect(await runToEnd(session, id, workflow)).toEqual([1, 4, 5]);

    const steps = [...workflow.steps, { id: 6, action: "summarize", description: "Sum up", save_result_as: "summary" }];
    const updated = await session.ok("update_workflow", { id, updates: { steps }, increment_version: true });
    expect(updated.json.version).toBe("1.0.1");
    expect(await runToEnd(session, id, { ...workflow, steps })).toEqual([1, 4, 5, 6]);

    const rolledBack = await session.ok("rollback_workflow", { workflow_id: id, target_version: "1.0.0" });
    expect(rolledBack.json).toMatchObject({ previous_version: "1.0.1", rolled_back_to: "1.0.0" });
    expect(await runToEnd(session, id, workflow)).toEqual([1, 4, 5]);
  });
});
