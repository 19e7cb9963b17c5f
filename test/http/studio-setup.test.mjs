import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, describe, expect, test } from "vitest";
import { settled, toolStep } from "../support/connectors.mjs";
import { HIDDEN, noteTaker, startSetUpStudio } from "../support/setup-studio.mjs";

const LESSER_ROLES = ["run", "read"];
let studio;

beforeAll(async () => {
  studio = await startSetUpStudio();
});

const api = (role, path, options) => studio.as(role).api(path, options);
const create = async (workflow) => (await api("admin", "workflows", { body: { workflow } })).json.id;

describe("the set-up", () => {
  async function seenBy(role) {
    const { json: setup } = await api(role, "setup");
    const asking = setup.connectors.map(async ({ name }) => [name, (await api(role, `setup/connectors/${name}`)).json]);
    return { setup, health: Object.fromEntries(await Promise.all(asking)) };
  }

  test("an admin sees why an entry fails, and none of its secrets", async () => {
    const seen = await seenBy("admin");
    expect(JSON.stringify(seen)).not.toContain(HIDDEN);
    expect(seen.health.crashing.error).toContain("Bad settings [redacted] [redacted]");
    expect(seen.health.mistyped.error).toContain("includes credentials");
    expect(seen.setup.agents).toMatchObject([
      { name: "local", target: expect.stringMatching(/^http:\/\/127\.0\.0\.1:\d+$/), is_default: true },
      { name: "line", kind: "command", is_default: false },
      { name: "absent", fault: expect.stringContaining("is not on PATH") },
    ]);
    expect(seen.setup.file).toEqual({ path: join(studio.data, "config.json"), exists: true });
    expect((await api("admin", "setup/connectors/nothing")).status).toBe(404);
  });

  test.each(LESSER_ROLES)("the role %s sees health and tools, and nothing about the machine", async (role) => {
    const seen = await seenBy(role);
    expect(seen.health.notes.tools.map(({ permission }) => permission)).toEqual(["allowed", "asks", "denied"]);
    expect(seen.health.crashing.status).toBe("failed");
    for (const text of [HIDDEN, studio.data, "127.0.0.1", "Bad settings", "no-such-program"]) {
      expect(JSON.stringify(seen)).not.toContain(text);
    }
  });

  test("the editor's warning about a connector that fails holds no secret either", async () => {
    const workflow = { name: "Draft", steps: [toolStep("mistyped.look", {}), toolStep("crashing.look", {})] };
    const said = JSON.stringify((await api("read", "review", { body: { workflow } })).json.findings);
    expect(said).toContain("includes credentials");
    expect(said).not.toContain(HIDDEN);
  });

  test("only an admin on the server's machine signs in, and the configuration stays as it was", async () => {
    const configuration = () => readFileSync(join(studio.data, "config.json"), "utf8");
    const before = configuration();
    const path = "setup/connectors/guarded/sign-in";
    const begin = (role, headers) => api(role, path, { method: "POST", headers });
    const proxied = { "x-forwarded-for": "192.0.2.1" };
    expect((await api("admin", "setup", { headers: proxied })).json.is_local).toBe(false);
    expect((await begin("admin", proxied)).json.error).toContain("Run stepwise-mcp connect there");

    const { url } = (await begin("admin")).json;
    for (const role of LESSER_ROLES) {
      expect([(await begin(role)).status, (await api(role, path)).status]).toEqual([403, 403]);
    }
    expect((await begin("admin")).json).toEqual({ state: "waiting", url });
    const { redirect_uri: back, state } = Object.fromEntries(new URL(url).searchParams);
    await fetch(`${back}?error=access_denied&state=${state}`);
    const progress = async () => (await api("admin", path)).json;
    const patience = { timeout: 30_000 };
    await expect.poll(progress, patience).toEqual({ state: "failed", error: expect.stringContaining("access_denied") });

    await fetch((await begin("admin")).json.url);
    await expect.poll(progress, patience).toEqual({ state: "done" });
    expect((await api("read", "setup/connectors/guarded")).json).toMatchObject({ status: "ok", access: "signed_in" });
    expect(configuration()).toBe(before);
  });
});

test("every role sees a lock, only an admin changes it, and it binds that admin's model", async () => {
  const inner = await create({ name: "Inner", steps: [{ action: "prompt", description: "Do" }] });
  const outer = await create({ name: "Outer", steps: [{ action: "workflow", workflow: "Inner" }] });
  const set = (role, locked) => api(role, `workflows/${outer}/lock`, { method: "PUT", body: { locked } });
  const model = await studio.modelAs("admin");
  const update = () => model.call("update_workflow", { id: inner, updates: { goal: "New" } });
  for (const role of LESSER_ROLES) expect((await set(role, true)).status).toBe(403);
  expect((await set("admin", true)).json).toMatchObject({ lock: { by: "admin" }, used_by: [] });
  for (const role of LESSER_ROLES) {
    expect((await set(role, false)).status).toBe(403);
    expect((await api(role, "locks")).json.ids).toEqual([outer]);
    expect((await api(role, `workflows/${inner}/lock`)).json).toEqual({
      lock: null,
      used_by: [{ id: outer, name: "Outer" }],
    });
  }
  expect((await update()).text).toContain("which is locked");
  await set("admin", false);
  expect((await update()).isError).toBe(false);
});

test("only an admin sees or clears a memory, one owner's at a time, and never a file's", async () => {
  const id = await create(noteTaker("Notes"));
  for (const role of ["admin", "run"]) {
    const model = await studio.modelAs(role);
    await settled(model, model.ok("start_workflow", { id, inputs: { note: role } }));
  }
  const memory = (role, owner, method) => api(role, `workflows/${id}/memory?owner=token:${owner}`, { method });
  for (const role of LESSER_ROLES) {
    expect([(await memory(role, "run")).status, (await memory(role, "run", "DELETE")).status]).toEqual([403, 403]);
  }
  expect((await memory("admin", "run")).json.memory).toEqual({ notes: ["run"] });
  expect((await memory("admin", "run", "DELETE")).json).toMatchObject({
    memory: { notes: [] },
    owners: ["token:admin"],
  });
  expect((await memory("admin", "admin")).json.memory).toEqual({ notes: ["admin"] });

  const file = join(studio.data, "unstored.json");
  writeFileSync(file, JSON.stringify(noteTaker("Unstored")));
  expect((await api("admin", `workflows/${encodeURIComponent(file)}/memory`)).status).toBe(404);
});

test("only an admin replays a draft, since that reads every caller's runs", async () => {
  const workflow = noteTaker("Replayed");
  const id = await create(workflow);
  const replay = (role, draft) => api(role, `workflows/${id}/replay`, { body: { workflow: draft } });
  for (const role of LESSER_ROLES) expect((await replay(role, workflow)).status).toBe(403);
  expect((await replay("admin", workflow)).json).toEqual({ runs: [], total: 0, problems: [] });
  expect((await replay("admin", { ...workflow, steps: [{ action: "loop" }] })).status).toBe(400);
});
