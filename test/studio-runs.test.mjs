// The routes by which Studio starts runs and answers them, with every role.
import { existsSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { scratchFolder } from "./support/scratch.mjs";
import { connectHttp, startHttp } from "./support/server.mjs";
import { ask } from "./support/steps.mjs";
import { apiClient } from "./support/studio.mjs";
import { eventually } from "./support/unattended.mjs";
import { startEndpoint } from "./support/web.mjs";

const ROLES = { admin: "admin", owner: "run", other: "run", reader: "read" };
const as = {};
let url;
let endpoint;
let made = 0;

beforeAll(async () => {
  endpoint = await startEndpoint();
  const data = scratchFolder();
  const config = {
    tokens: Object.entries(ROLES).map(([name, role]) => ({ name, role, token: `token-of-${name}` })),
    agents: {
      usual: endpoint.agent,
      strong: endpoint.agent,
      keyless: { ...endpoint.agent, api_key: `\${NO_SUCH_KEY}` },
    },
    default_agent: "usual",
  };
  writeFileSync(join(data, "config.json"), JSON.stringify(config));
  ({ url } = await startHttp({ data, args: ["--allow-shell"] }));
  for (const name of Object.keys(ROLES)) as[name] = apiClient(new URL(url).origin, `token-of-${name}`);
});

async function stored(steps, fields) {
  return (await as.admin("workflows", { body: { workflow: { name: `W${++made}`, steps, ...fields } } })).json.id;
}

/** Starts a run as the owner. Gives its route, and `answer`, which does the first step that is left to a person. */
async function started(workflow, body) {
  const { id } = (await as.owner("runs", { body: { workflow, ...body } })).json;
  const route = `runs/${id}`;
  const now = async () => (await as.owner(route)).json;
  const answer = async (given) =>
    as.owner(`${route}/result`, { body: { task: (await now()).personSteps[0].task, ...given } });
  const receipts = async () => (await as.owner(`${route}/receipts`)).json.items;
  return { id, route, now, answer, receipts };
}

test("it takes the run role to start or answer, and another caller's run is no run at all", async () => {
  const workflow = await stored([ask(1), ask(2)]);
  const { id, route, now, answer } = await started(workflow, { inputs: { word: "private" } });
  await answer({ result: "first" });
  const result = { body: { task: (await now()).personSteps[0].task, result: "second" } };
  const needRole = [
    [`run-form?workflow=${workflow}`],
    ["runs", { body: { workflow } }],
    ["mock-runs", { body: { workflow } }],
    [`${route}/result`, result],
  ];
  for (const [path, options] of needRole) expect([path, (await as.reader(path, options)).status]).toEqual([path, 403]);
  const needOwner = [
    [`run-form?workflow=${workflow}&from=${id}`],
    [`inbox/${id}`],
    [`${route}/receipts`],
    [`${route}/result?number=1`],
    [`${route}/result`, result],
    [`${route}/test-case`],
  ];
  for (const [path, options] of needOwner) {
    expect([path, (await as.other(path, options)).status]).toEqual([path, 404]);
    expect([path, (await as.owner(path, options)).status < 300]).toEqual([path, true]);
  }

  await started(workflow, { inputs: { word: "private" } });
  for (const path of ["inbox", "runs?input=private&needs_person=true"]) {
    const totals = await Promise.all(Object.values(as).map(async (api) => (await api(path)).json.total));
    expect(totals).toEqual([1, 1, 0, 0]);
  }
});

test("only a configured agent can be chosen, and the run role gets only the default one", async () => {
  const workflow = await stored([ask(1)]);
  const start = (api, agent) => api("runs", { body: { workflow, agent } });
  const form = (await as.owner(`run-form?workflow=${workflow}`)).json;
  expect(form).toMatchObject({ agents: [{ name: "usual" }], hasOtherAgents: true, answeredBy: { name: "usual" } });
  expect((await start(as.owner, "strong")).status).toBe(403);
  expect((await start(as.admin, "echo hello")).json.error).toContain('There is no agent "echo hello"');
  expect((await start(as.admin, "keyless")).json.error).toContain("NO_SUCH_KEY");
  for (const [api, agent] of [
    [as.owner, "usual"],
    [as.admin, "strong"],
  ]) {
    const { id } = (await start(api, agent)).json;
    await eventually(async () =>
      expect((await api(`runs/${id}/receipts`)).json.items).toMatchObject([{ by: "agent", who: agent }]),
    );
  }
});

test("no tool can choose an agent, and a chat's step cannot be answered as a person's", async () => {
  const model = await connectHttp(url, { token: "token-of-owner" });
  const id = await stored([ask(1)]);
  const chosen = { kind: "agent", name: "usual" };
  const { run } = await model.ok("start_workflow", { id, agent: "usual", answeredBy: chosen, answered_by: chosen });
  expect(run.status).toBe("running");
  const route = `runs/${run.execution_id}`;
  expect((await as.owner(route)).json.personSteps).toEqual([]);
  for (const task of [1, 2, 3])
    expect((await as.owner(`${route}/result`, { body: { task, result: "x" } })).status).toBe(409);
  await model.answer({ run }, "Done");
  expect((await as.owner(`${route}/receipts`)).json.items).toMatchObject([{ by: "model" }]);
});

test("a person answers the server's questions too, but passes no approval and answers no step twice", async () => {
  const { route, now, answer, receipts } = await started(
    await stored([
      ask("maybe", { if: "the weather is fine" }),
      { id: "way", action: "branch", conditions: [{ if: "the customer is angry", goto_step: "gate" }] },
      ask("calm"),
      { id: "gate", action: "approval", message: "Go?" },
    ]),
  );
  const first = await now();
  expect(first).toMatchObject({
    awaitsModel: false,
    personSteps: [{ wants: "truth" }],
    summary: { needs_answer: true },
  });
  expect((await answer({ result: "perhaps" })).json.error).toContain("true or false");
  await answer({ result: false });
  expect((await now()).personSteps).toMatchObject([{ wants: "choice", options: ["gate", "calm"] }]);
  await answer({ result: "gate" });
  const { approvals, summary } = await now();
  expect(summary.needs_answer).toBeUndefined();
  for (const { task } of [first.personSteps[0], approvals[0]]) {
    expect((await as.owner(`${route}/result`, { body: { task, result: true } })).status).toBe(409);
  }
  expect(await receipts()).toMatchObject([
    { outcome: "skipped", by: "person", who: "owner" },
    { wentTo: "gate", reason: "This held: the customer is angry", by: "person" },
  ]);
});

test("steps that are open together are answered in any order, and a resume or a rewind leaves them to a person again", async () => {
  const both = { id: "both", action: "parallel", parallel_steps: ["left", "right"] };
  const { route, now, answer } = await started(await stored([both, ask("left"), ask("right"), ask("last")]));
  const open = async () => (await now()).personSteps.map(({ step_id: id }) => id);
  await answer({ task: (await now()).personSteps[1].task, result: "Right" });
  expect(await open()).toEqual(["left"]);
  await answer({ error: "Stuck" });
  await as.owner(`${route}/control`, { body: { type: "resume" } });
  expect(await open()).toEqual(["left"]);
  await answer({ result: "Left" });
  await as.owner(`${route}/control`, { body: { type: "rewind", to: "both" } });
  expect([await open(), (await now()).summary.needs_answer]).toEqual([["left", "right"], true]);
});

test("a rerun has the inputs whole though a step replaced them, and a long result has a way to all of it", async () => {
  const [text, result] = ["An input. ".repeat(2000), "A result. ".repeat(2000)];
  const workflow = await stored([ask(1, { save_result_as: "text" })], { inputs: { text: {} } });
  const inputs = { text, undeclared: [text] };
  const { id, answer, receipts } = await started(workflow, { inputs });
  await answer({ result });
  const form = (await as.owner(`run-form?workflow=${workflow}&from=${id}`)).json;
  expect(form).toMatchObject({ earlier: { inputs }, answeredBy: { kind: "person" } });
  const [receipt] = await receipts();
  expect((await as.owner(receipt.result.rest)).json.text).toBe(result);
});

test("a mock run starts no program, neither a step's nor a mock's", async () => {
  const trace = join(scratchFolder(), "ran");
  const workflow = await stored([{ id: "make", action: "shell", command: ["touch", trace] }, ask("say")]);
  const mocked = (mocks) => as.admin("mock-runs", { body: { workflow, mocks } });
  expect((await mocked("")).json).toMatchObject({ status: "completed", unmocked: ["make", "say"] });
  const refused = await mocked(JSON.stringify({ say: { $each: [{ $command: ["touch", trace] }] } }));
  expect(refused.json.error).toContain("Studio runs no program for a mock");
  expect(existsSync(trace)).toBe(false);
  expect((await mocked("say: a\nmake: [")).json.error).toContain("The mocks cannot be used. Line 2");
  expect((await mocked("# None yet")).json.status).toBe("completed");
  expect((await mocked("sya: a")).json.warnings).toEqual([expect.stringContaining('"sya" names no step')]);
});
