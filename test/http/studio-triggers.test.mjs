import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, describe, expect, test } from "vitest";
import { scratchFolder } from "../support/scratch.mjs";
import { startStudio, startTeamStudio } from "../support/studio.mjs";

const TRIGGERS = [
  { id: "yearly", schedule: "0 0 1 1 *", catch_up: false },
  { id: "push", webhook: true },
];
let team;
let count = 0;

beforeAll(async () => {
  team = await startTeamStudio();
});

const api = (caller, path, options) => team.as(caller).api(path, options);
const states = ({ json }) => json.triggers.map(({ enabled }) => enabled);

async function create(fields) {
  const workflow = { name: `Hooked ${++count}`, steps: [{ action: "approval", message: "Go?" }], ...fields };
  const { id } = (await api("chief", "workflows", { body: { workflow } })).json;
  const path = `workflows/${id}`;
  return {
    id,
    path,
    list: (caller = "chief") => api(caller, `${path}/triggers`),
    enable: (body, caller = "chief") => api(caller, `${path}/triggers/enable`, { body }),
    disable: (caller = "chief") => api(caller, `${path}/triggers/disable`, { method: "POST" }),
    revise: () =>
      api("chief", path, { method: "PUT", body: { workflow: { ...workflow, goal: "New" }, expected_revision: 1 } }),
  };
}

function deliver({ path, secret }) {
  return fetch(team.origin + path, { method: "POST", headers: { authorization: `Bearer ${secret}` }, body: "{}" });
}

describe("triggers", () => {
  test("every role may look, and only an admin may enable or disable", async () => {
    const { list, enable, disable } = await create({ triggers: TRIGGERS });
    for (const caller of ["runner", "reader"]) {
      expect((await enable({ revision: 1 }, caller)).status).toBe(403);
      expect(states(await list(caller))).toEqual([false, false]);
    }
    expect(states(await enable({ revision: 1 }))).toEqual([true, true]);
    for (const caller of ["runner", "reader"]) {
      expect((await disable(caller)).status).toBe(403);
      expect(states(await list(caller))).toEqual([true, true]);
    }
    expect((await list("nobody")).status).toBe(401);
    expect(states(await disable())).toEqual([false, false]);
  });

  test("a secret comes with the first enabling, is in no GET, and stops working after disabling", async () => {
    const { path, enable, disable } = await create({ triggers: TRIGGERS });
    const hook = (await enable({ revision: 1 })).json.triggers[1];
    const { execution_id: runId } = await (await deliver(hook)).json();
    const views = [`${path}/triggers`, path, `${path}/history`, "workflows", "runs", `runs/${runId}`, "session"];
    for (const caller of ["chief", "runner", "reader"]) {
      for (const view of views) expect(JSON.stringify(await api(caller, view))).not.toContain(hook.secret);
    }
    expect((await api("chief", `runs/${runId}`)).json.summary.trigger).toEqual({ id: "push", kind: "webhook" });
    for (const caller of ["runner", "reader"]) expect((await api(caller, `runs/${runId}`)).status).toBe(404);
    expect((await enable({ revision: 1 })).json.triggers[1]).not.toHaveProperty("secret");
    expect((await deliver(hook)).status).toBe(202);
    expect(JSON.stringify(await disable())).not.toContain(hook.secret);
    expect((await deliver(hook)).status).toBe(404);
    expect((await deliver((await enable({ revision: 1 })).json.triggers[1])).status).toBe(202);
  });

  test("a disabled trigger still gives its last run", async () => {
    const { list, enable, disable } = await create({ triggers: TRIGGERS });
    const { execution_id: runId } = await (await deliver((await enable({ revision: 1 })).json.triggers[1])).json();
    await disable();
    expect((await list()).json.triggers).toMatchObject([
      { enabled: false, last: null },
      { enabled: false, last: expect.any(String), last_outcome: "started", last_execution_id: runId },
    ]);
  });

  test("enabling takes the revision that was read, and no other", async () => {
    const { list, enable, revise } = await create({ triggers: TRIGGERS });
    await enable({ revision: 1 });
    await revise();
    expect((await list()).json.warnings).toContainEqual(expect.stringContaining("the latest is 2"));
    expect((await enable({ revision: 1 })).status).toBe(409);
    expect((await enable({})).status).toBe(400);
    expect((await list()).json.triggers[0]).toMatchObject({ revision: 1, follow: false });
    await enable({ revision: 2, follow: true });
    expect((await list()).json.triggers[0]).toMatchObject({ revision: 2, follow: true });
  });

  test("a workflow without any has an empty list, and cannot be enabled", async () => {
    const { list, enable } = await create();
    expect((await list()).json).toEqual({ triggers: [], warnings: [] });
    expect((await enable({ revision: 1 })).status).toBe(400);
    expect((await api("chief", "workflows/nothing/triggers")).status).toBe(404);
  });

  test("the session says where webhooks arrive", async () => {
    expect((await api("reader", "session")).json.isAlone).toBe(false);
    const data = scratchFolder();
    writeFileSync(join(data, "config.json"), JSON.stringify({ public_url: "https://stepwise.example/" }));
    const { json } = await (await startStudio({ data })).api("session");
    expect(json).toMatchObject({ isAlone: true, publicUrl: "https://stepwise.example" });
  });
});

test("a question is answered once, by the run's owner, with a value of its type", async () => {
  const { id } = await create({
    steps: [{ id: "many", action: "wait_for_input", prompt: "How many?", input_type: "number" }],
  });
  const run = `runs/${await team.start("runner", id)}`;
  const [{ task, ...question }] = (await api("runner", run)).json.questions;
  expect(question).toEqual({ step_id: "many", message: "How many?", type: "number" });
  const answer = async (caller, value) => (await api(caller, `${run}/input`, { body: { task, value } })).status;
  expect(await answer("reader", 3)).toBe(403);
  expect(await answer("stranger", 3)).toBe(404);
  expect(await answer("runner", "several")).toBe(400);
  expect(await answer("runner", 3)).toBe(200);
  expect(await answer("runner", 4)).toBe(409);
  expect((await api("runner", run)).json.summary.status).toBe("completed");
});
