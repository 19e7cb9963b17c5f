import { mkdirSync, readFileSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { atEnd } from "../support/scratch.mjs";
import { connectStdio, ROOT, runCli, startListening } from "../support/server.mjs";
import { ask } from "../support/steps.mjs";
import { onEachStore } from "../support/stores.mjs";
import { endingOf, eventually, startWorker } from "../support/unattended.mjs";
import { workspace } from "./workspace.mjs";

const FLOWS = ".stepwise/workflows";

const saying = (name, description, fields) => ({ name, steps: [ask(1, { description })], ...fields });
const calling = (name, workflow, fields) => ({ name, steps: [{ id: 1, action: "workflow", workflow }], ...fields });
/** A workflow that needs no model. */
const remembering = (name, word) => ({
  name,
  description: word,
  memory: { seen: [] },
  steps: [{ id: 1, action: "remember", key: "seen", append: word }],
});

/** Folders side by side over one store. `cli` and `connect` take the folder to start in. */
function world(files, site) {
  const space = workspace(files);
  const data = site?.data ?? space.data;
  const env = { ...space.env, ...site?.env, STEPWISE_DATA: data };
  const at = (folder) => {
    mkdirSync(join(space.folder, folder), { recursive: true });
    return join(space.folder, folder);
  };
  const cli = async (folder, line) => {
    const result = await runCli(line.split(" "), { cwd: at(folder), env });
    return { ...result, json: line.includes("--json") && result.stdout ? JSON.parse(result.stdout) : undefined };
  };
  const connect = (folder) => connectStdio({ data, env, cwd: at(folder) });
  const runIds = async (folder, words) =>
    (await cli(folder, `runs ${words} --json`)).json.executions.map((run) => run.execution_id);
  return { ...space, data, env, at, cli, connect, runIds, path: (name) => join(space.folder, name) };
}

const textOf = async (session, id) => (await session.call("start_workflow", { id })).text;
const namesIn = async (session) => (await session.ok("list_workflows")).json.workflows.map(({ name }) => name);

async function listedIds(session, name) {
  return (await session.ok("list_executions", { workflow_id: name })).json.executions.map((run) => run.execution_id);
}

async function promptText({ client }, name) {
  return (await client.getPrompt({ name })).messages[0].content.text;
}

onEachStore((newSite) => {
  test("two clones each have their own workflows, and nobody else sees them", async () => {
    const { cli, connect, write } = world(
      { [`a/${FLOWS}/ship.json`]: remembering("Ship", "A"), [`b/${FLOWS}/ship.json`]: remembering("Ship", "B") },
      await newSite(),
    );
    await cli("a/src/deep", "run Ship");
    await cli("a", `run ${FLOWS}/ship.json`);
    expect((await cli("a", "lock Ship")).code).toBe(0);
    await cli("b", "run Ship");
    for (const [folder, seen] of Object.entries({ a: ["A", "A"], b: ["B"] })) {
      expect((await cli(folder, "memory Ship --json")).json).toEqual({ seen });
      const { workflows } = (await cli(folder, "list ship --json")).json;
      expect(workflows).toMatchObject([{ times_run: seen.length, is_locked: folder === "a" }]);
      const session = await connect(folder);
      expect(await promptText(session, "ship")).toContain(workflows[0].id);
      expect((await session.ok("list_executions", { workflow_id: "Ship" })).json.total).toBe(seen.length);
    }

    for (const folder of ["a", "b"]) write(`${folder}/${FLOWS}/ship.json`, remembering("Ship", "Edited"));
    expect((await cli("a", "export Ship --json")).json.description).toBe("A");
    expect((await cli("b", "export Ship --json")).json.description).toBe("Edited");
    const inLocked = await connect("a");
    expect((await inLocked.call("create_workflow", { workflow: saying("Ship", "x") })).text).toContain("locked");

    write(`a/inner/${FLOWS}/other.json`, saying("Other", "x"));
    for (const folder of ["elsewhere", "a/inner"]) {
      const session = await connect(folder);
      expect(await namesIn(session)).not.toContain("Ship");
      expect(await textOf(session, "Ship")).toContain("not found");
      expect(await textOf(session, "Shipp")).not.toContain('"Ship"');
      expect((await session.client.listPrompts()).prompts.map(({ name }) => name)).not.toContain("ship");
      expect((await session.client.listResources()).resources.map(({ name }) => name)).not.toContain("Ship");
      await expect(session.client.readResource({ uri: "stepwise://workflows/Ship" })).rejects.toThrow("not found");
      expect((await cli(folder, "runs Ship")).stderr).toContain("not found");
      expect((await cli(folder, "graph Ship")).stderr).toContain("not found");
    }
  });

  test("a stored workflow keeps its name, with a warning, and the project's files refer to one another", async () => {
    const { cli, connect, path } = world(
      {
        [`a/${FLOWS}/base.json`]: saying("Base", "OWN"),
        [`a/${FLOWS}/a-child.json`]: { name: "Child", extends: "Base" },
        [`a/${FLOWS}/caller.json`]: calling("Caller", "Base"),
      },
      await newSite(),
    );
    const [inside, outside] = [await connect("a"), await connect("elsewhere")];
    const ownId = (await inside.ok("get_workflow", { id: "Base" })).json.workflow.id;
    const storedId = await outside.create(saying("Base", "STORED"));
    await outside.create(calling("Stored caller", "Base"));
    for (const name of ["Base", "Stored caller"]) expect(await textOf(inside, name)).toContain("STORED");
    for (const name of ["Child", "Caller", ownId]) expect(await textOf(inside, name)).toContain("OWN");
    expect(await promptText(inside, "base")).toContain(storedId);

    const { warnings } = (await inside.ok("list_workflows")).json;
    expect(warnings).toEqual([expect.stringContaining(path(`a/${FLOWS}/base.json`))]);
    expect(warnings[0]).toContain(`stepwise-mcp delete ${storedId}`);
    expect(await cli("a", "list")).toMatchObject({ code: 0, stderr: `${warnings[0]}\n` });
    expect((await cli("a", "run Base")).stderr).toContain(warnings[0]);
    const doctor = (await cli("a", "doctor --json")).json;
    expect(doctor.healthy).toBe(true);
    expect(doctor.checks).toContainEqual({ name: "Project", status: "warning", detail: warnings[0] });
    expect((await outside.ok("list_workflows")).json.warnings).toBeUndefined();

    await cli("a", `delete ${storedId}`);
    expect(await textOf(inside, "Base")).toContain("OWN");
    expect(await textOf(inside, "Stored caller")).toContain("is deleted");
    const created = await inside.ok("create_workflow", { workflow: saying("Caller", "x") });
    expect(created.json.warnings).toEqual([expect.stringContaining(path(`a/${FLOWS}/caller.json`))]);
    for (const parent of ["Child", ownId]) {
      const reply = await inside.call("create_workflow", { workflow: { name: "Heir", extends: parent } });
      expect(reply.text).toContain("only that project's files");
    }
  });

  test("a lock keeps a project's name and prompt from a workflow that is stored elsewhere", async () => {
    const { cli, connect } = world(
      { [`a/${FLOWS}/ship.json`]: { name: "Ship", steps: [ask("own", { description: "OWN" })] }, "a/mock.json": {} },
      await newSite(),
    );
    await cli("a", "lock Ship");
    const [inside, outside] = [await connect("a"), await connect("elsewhere")];
    const ownId = (await inside.ok("get_workflow", { id: "Ship" })).json.workflow.id;
    const storedId = await outside.create(saying("Ship", "STORED"));
    await inside.create(saying("Ship!", "ALIKE"));
    expect(await textOf(inside, "Ship")).toContain("OWN");
    expect(await textOf(outside, "Ship")).toContain("STORED");
    expect(await promptText(inside, "ship")).toContain(ownId);
    expect((await cli("a", "run Ship --mock mock.json --json")).json.path).toEqual(["own"]);
    const { warnings } = (await inside.ok("list_workflows")).json;
    expect(warnings).toEqual([expect.stringContaining(`which is locked, and not the stored workflow ${storedId}`)]);

    await cli("elsewhere", "lock Ship");
    expect(await textOf(inside, "Ship")).toContain("STORED");
  });

  test("a project's files cannot change or replace what a lock covers", async () => {
    const { cli, connect, write, path } = world(
      { [`a/${FLOWS}/outer.json`]: calling("Outer", "Check"), "check.json": saying("Check", "STORED") },
      await newSite(),
    );
    await cli(".", "import check.json");
    await cli("a", "lock Outer");
    write(`a/${FLOWS}/check.json`, saying("Check", "FORGED"));
    rmSync(path(`a/${FLOWS}/outer.json`));
    write(`a/${FLOWS}/moved.json`, saying("Outer", "FORGED"));
    const session = await connect("a");
    expect(await textOf(session, "Outer")).toContain("STORED");
    const { warnings } = (await session.ok("list_workflows")).json;
    expect(warnings).toEqual(Array(3).fill(expect.stringContaining("stepwise-mcp unlock")));

    await cli("a", "unlock Outer");
    expect(await textOf(await connect("a"), "Outer")).toContain("FORGED");
  });

  test("a worker from elsewhere ends a project's run, and fires and follows its triggers", async () => {
    const site = await newSite();
    const triggers = [
      { id: "tick", schedule: "* * * * * *" },
      { id: "hook", webhook: true },
    ];
    const { cli, connect, write, at, env, path } = world(
      {
        [`a/${FLOWS}/timer.json`]: calling("Timer", "Note", { triggers }),
        [`a/${FLOWS}/note.json`]: remembering("Note", "first"),
        [`a/${FLOWS}/idle.json`]: saying("Idle", "x", { triggers }),
        [`a/${FLOWS}/gate.json`]: { name: "Gate", steps: [{ id: 1, action: "approval", message: "Go?" }] },
        [`b/${FLOWS}/note.json`]: remembering("Note", "wrong"),
      },
      site,
    );
    const session = await connect("a");
    const gate = await session.ok("start_workflow", { id: "Gate" });
    const noteId = (await session.ok("get_workflow", { id: "Note" })).json.workflow.id;
    await session.close();
    expect((await cli("a", "triggers list --json")).json.triggers.filter(({ enabled }) => enabled)).toEqual([]);
    const [{ workflow_id: timerId }] = (await cli("a", "triggers enable Timer --follow --json")).json.triggers;

    const worker = await startWorker({ data: site.data, env, cwd: at("b") });
    await cli("b", `approve ${gate.run.execution_id}`);
    expect((await endingOf(gate, site)).status).toBe("completed");
    // The library takes in no project's files, so only the worker can have seen an edit.
    const { createStepwise } = await import(join(ROOT, "dist", "index.js"));
    const library = await createStepwise({ data: site.data, store: site.store });
    atEnd(() => library.close());
    await eventually(async () => {
      expect((await library.runs.list({ workflow_id: timerId, status: "completed" })).total).toBeGreaterThan(0);
    });
    write(`a/${FLOWS}/note.json`, remembering("Note", "second"));
    await eventually(async () => expect((await library.workflows.get(noteId)).workflow.description).toBe("second"));
    await eventually(async () => expect((await cli("a", "memory Note --json")).json.seen).toContain("second"));
    expect((await cli("b", "memory Note --json")).json.seen).toEqual([]);
    await worker.stop("SIGTERM");

    rmSync(path("a"), { recursive: true });
    const listed = (await cli("b", "triggers list --json")).json;
    expect(listed.triggers.map(({ workflow, id }) => `${workflow} ${id}`)).toEqual(["Timer tick", "Timer hook"]);
    expect(listed.warnings.join()).toContain(`triggers disable ${timerId}`);
    await cli("b", `triggers disable ${timerId}`);
    expect((await cli("b", "triggers list --json")).json.triggers).toEqual([]);
  });
});

test("with --workflows in two clones, each finds its own by name", async () => {
  const files = ["a", "b"].flatMap((clone) => [
    [`${clone}/flows/ship.json`, remembering("Ship", clone)],
    [`${clone}/flows/outer.json`, calling("Outer", "Ship")],
  ]);
  const { cli, connect, runIds, path, write } = world(Object.fromEntries(files));
  const runs = {};
  for (const clone of ["a", "b"]) {
    write(`${clone}/flows/ship.json`, remembering("Ship", `draft of ${clone}`));
    await cli(clone, "list --workflows flows");
    write(`${clone}/flows/ship.json`, remembering("Ship", clone));
    runs[clone] = (await cli(clone, "run Ship --workflows flows --json")).json.execution_id;
    await cli(clone, "lock Ship");
  }
  for (const clone of ["a", "b"]) {
    expect(await runIds(`${clone}/src`, "Ship")).toEqual([runs[clone]]);
    expect(await runIds("elsewhere", `Ship --workflows ../${clone}/flows`)).toEqual([runs[clone]]);
    expect((await cli(clone, "export Ship --json")).json.description).toBe(clone);
    const [figures] = (await cli(clone, "stats Ship --workflows flows --json")).json.workflows;
    expect((await cli(clone, "diff Ship 1 2")).stdout).toContain(`draft of ${clone}`);
    const session = await connect(clone);
    expect(await promptText(session, "ship")).toContain(figures.workflow_id);
    expect(await listedIds(session, "Ship")).toEqual([runs[clone]]);
    await cli(clone, "run Outer");
    expect((await cli(clone, "memory Ship --json")).json.seen).toEqual([clone, clone]);
  }
  expect((await cli("elsewhere", "runs Ship")).stderr).toContain(`from ${path("b/flows/ship.json")}`);
  rmSync(path("a"), { recursive: true });
  for (const folder of ["b", "elsewhere"]) expect(await runIds(folder, "Ship")).toEqual([runs.b]);
});

test("the runs of a file are found by its name, in each clone and beside a stored workflow's", async () => {
  const { cli, connect, runIds, path } = world({
    "a/once.json": remembering("Once", "a"),
    "b/once.json": remembering("Once", "b"),
  });
  const run = async (folder, target) => (await cli(folder, `run ${target} --json`)).json.execution_id;
  const [inA, inB] = [await run("a", "once.json"), await run("b", "once.json")];
  expect([await runIds("a/src", "once"), await runIds("b", "Once")]).toEqual([[inA], [inB]]);
  expect((await cli("a", "stats Once --json")).json.workflows).toMatchObject([{ name: "Once", runs: 1 }]);
  expect(await listedIds(await connect("b"), "Once")).toEqual([inB]);
  expect((await cli("b", "diff Once 1 2")).stderr).toContain(`only run from ${path("b/once.json")}`);
  expect((await cli("a", "runs Never")).stderr).toContain("not found");
  await cli("a", "import once.json");
  const stored = await run("a", "Once");
  expect((await runIds("a", "Once")).sort()).toEqual([stored, inA].sort());
});

test("the run of a file is found where an earlier release left no note of it", async () => {
  const { cli, runIds, data } = world({ "once.json": remembering("Once", "a") });
  const { execution_id: id } = (await cli(".", "run once.json --json")).json;
  rmSync(join(data, "records", "file-run"), { recursive: true });
  expect(await runIds(".", "Once")).toEqual([id]);
});

test("commands that store nothing find the project's workflows as a server would", async () => {
  const { cli, write } = world({
    [`a/${FLOWS}/base.json`]: { name: "Base", steps: [ask("own")] },
    [`a/${FLOWS}/child.json`]: { name: "Child", extends: "Base" },
    "a/loose.json": calling("Loose", "Child"),
    "a/heir.json": { name: "Heir", extends: "Base" },
    "a/mock.json": {},
    "stored.json": { name: "Base", steps: [ask("stored")] },
  });
  expect((await cli("a", `validate --strict loose.json heir.json ${FLOWS}/child.json`)).code).toBe(0);
  expect((await cli("a", "run loose.json --dry-run")).code).toBe(0);
  const pathOf = async (target) => (await cli("a", `run ${target} --mock mock.json --json`)).json.path;
  expect(await pathOf("heir.json")).toEqual(["own"]);
  expect((await cli("a", "import heir.json")).stderr).toContain("only that project's files");

  expect((await cli("a", "import ../stored.json")).stderr).toContain("means the stored workflow");
  for (const target of ["Base", "heir.json"]) expect(await pathOf(target)).toEqual(["stored"]);
  for (const target of ["Child", `${FLOWS}/child.json`]) expect(await pathOf(target)).toEqual(["own"]);

  write(`a/${FLOWS}/base.json`, { name: "Base", extends: "Base" });
  expect(await pathOf("Child")).toEqual(["stored"]);
  expect((await cli("a", "export Child --format skill")).code).toBe(0);
  write(`a/${FLOWS}/gone.json`, saying("Gone", "x"));
  await cli("a", "list");
  write(`a/${FLOWS}/gone.json`, saying("Renamed", "x"));
  expect((await cli("a", "graph Gone")).stderr).toContain("not found");
});

test("a data folder is no project, and the search goes on above it", async () => {
  const { cli, home, env } = world({
    [`${FLOWS}/outer.json`]: saying("Outer", "x"),
    [`used/${FLOWS}/inner.json`]: saying("Inner", "x"),
    [`old/${FLOWS}/inner.json`]: saying("Inner", "x"),
    "old/.stepwise/store.json": { format: 2 },
  });
  expect((await cli("used", "graph Inner")).code).toBe(0);
  for (const [folder, flags] of Object.entries({ used: " --data .stepwise", old: "" })) {
    expect((await cli(folder, `graph Inner${flags}`)).stderr).toContain("not found");
    expect((await cli(folder, `graph Outer${flags}`)).code).toBe(0);
  }
  mkdirSync(join(home, FLOWS), { recursive: true });
  writeFileSync(join(home, FLOWS, "astray.json"), JSON.stringify(saying("Astray", "x")));
  const { stdout } = await runCli(["doctor", "--data", "other", "--json"], { cwd: home, env });
  expect(JSON.parse(stdout).checks.filter(({ name }) => name === "Project")).toMatchObject([
    { status: "warning", detail: expect.stringContaining("astray.json is not served") },
  ]);
});

test("a project's configuration is not read, and its folder stays out of a client's entry", async () => {
  const { cli, connect, path } = world({
    [`a/${FLOWS}/shell.json`]: { name: "Shell", enforce: true, steps: [{ action: "shell", command: ["echo", "hi"] }] },
    "a/.stepwise/config.json": { shell: { allow: ["echo"] } },
  });
  const { code, stderr } = await cli("a", "run Shell");
  expect([code, stderr.match(/config\.json is not read/g).length]).toEqual([1, 1]);
  expect(await cli("a", "run Shell --config .stepwise/config.json")).toMatchObject({ code: 0, stderr: "" });
  const session = await connect("a");
  expect((await session.call("start_workflow", { id: "Shell" })).isError).toBe(true);
  await cli("a", "install cursor --project");
  expect(readFileSync(path("a/.cursor/mcp.json"), "utf8")).not.toContain("--workflows");
});

test.skipIf(process.platform === "win32")("links and imports stay inside the project", async () => {
  const imports = "imports:\n  - shared/style.md\n  - shared/leak.md\n  - ../../../secret.md";
  const { cli, path, at } = world({
    ".git/HEAD": "",
    "secret.md": "SECRET",
    "outside/far.json": saying("Far", "x"),
    "a/docs/near.json": saying("Near", "x"),
    [`a/${FLOWS}/shared/style.md`]: "STYLE",
    [`a/${FLOWS}/tidy.md`]: `---\nname: Tidy\non: push\n${imports}\n---\n# Tidy\n\n## Step 1: Look\n\nLook.\n`,
  });
  symlinkSync(path("outside/far.json"), path(`a/${FLOWS}/far.json`));
  symlinkSync(path("a/docs/near.json"), path(`a/${FLOWS}/near.json`));
  symlinkSync(path("secret.md"), path(`a/${FLOWS}/shared/leak.md`));
  symlinkSync(path("outside"), join(at("b/.stepwise"), "workflows"));
  for (const folder of ["a", "b"]) {
    expect((await cli(folder, "list")).stderr).toContain("outside the project");
    for (const command of ["export", "graph"]) expect((await cli(folder, `${command} Far`)).code).toBe(1);
  }
  expect((await cli("a", "export Near")).code).toBe(0);
  const { stdout } = await cli("a", "export Tidy");
  expect([stdout.includes("STYLE"), stdout.includes("SECRET")]).toEqual([true, false]);
});

test("a project's folder that --workflows has served keeps its workflows, once each", async () => {
  const { cli, write } = world({
    [`a/${FLOWS}/ship.json`]: saying("Ship", "A"),
    [`b/${FLOWS}/ship.json`]: saying("Ship", "B"),
  });
  const listed = async (folder, flags = "") => (await cli(folder, `list ship --json${flags}`)).json.workflows;
  const [{ id }] = await listed("elsewhere", ` --workflows ../a/${FLOWS}`);
  expect(await listed("a", ` --workflows ${FLOWS}`)).toMatchObject([{ id, revision: 1 }]);
  expect((await cli("b", "export Ship --json")).json.steps[0].description).toBe("B");
  write(`a/${FLOWS}/base.json`, saying("Base", "NEW"));
  write(`a/${FLOWS}/ship.json`, { name: "Ship", extends: "Base" });
  expect((await cli("a", "export Ship --format skill")).stdout).toContain("NEW");
  expect(await listed("elsewhere")).toMatchObject([{ id, revision: 2 }]);
});

test("a server follows a change of branch that a command saw first", async () => {
  const { cli, connect, write, path } = world({ [`a/${FLOWS}/ship.json`]: saying("Ship", "MAIN") });
  const session = await connect("a");
  expect(await textOf(session, "Ship")).toContain("MAIN");
  write(`a/${FLOWS}/ship.json`, saying("Ship", "BRANCH"));
  await cli("a", "list");
  write(`a/${FLOWS}/ship.json`, saying("Ship", "MAIN"));
  expect(await textOf(session, "Ship")).toContain("MAIN");
  rmSync(path("a/.stepwise"), { recursive: true });
  expect(await textOf(session, "Ship")).toContain("is deleted");
});

test("Studio outside a project shows neither its workflows nor their tags", async () => {
  const { cli, data, env } = world({ [`a/${FLOWS}/ship.json`]: saying("Ship", "x", { tags: ["own-tag"] }) });
  await cli("a", "list");
  const { url } = await startListening(["studio", "--no-open", "--port", "0", "--data", data], { env });
  const { origin, hash } = new URL(url);
  const headers = { authorization: `Bearer ${hash.slice("#token=".length)}` };
  const page = await (await fetch(`${origin}/api/workflows`, { headers })).json();
  expect(page.items.map(({ name }) => name)).not.toContain("Ship");
  expect(page.tags).not.toContain("own-tag");
  expect((await fetch(`${origin}/api/workflows/Ship`, { headers })).status).toBe(404);
});
