// What a model needs, so that it does not have to guess.
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, describe, expect, test } from "vitest";
import { connectHttp, connectStdio, runCli, startHttp } from "../support/server.mjs";
import { ask } from "../support/steps.mjs";
import { onEachStore } from "../support/stores.mjs";

let session;
beforeAll(async () => {
  session = await connectStdio();
});

const check = async (workflow) => {
  const { errors, warnings } = (await session.ok("validate_workflow", { workflow: { name: "W", ...workflow } })).json;
  return JSON.stringify([...errors, ...warnings]);
};

describe("under extends", () => {
  beforeAll(() =>
    session.create({
      name: "Base",
      steps: [
        ask("rate"),
        {
          id: "route",
          action: "branch",
          conditions: [{ if: "rrate == 'low'", goto_step: "low" }],
          default_step: "high",
        },
        ask("high", { next: "end" }),
        ask("low"),
      ],
    }),
  );
  const pathOf = async (id, rating) =>
    (await session.walk(await session.ok("start_workflow", { id }), () => rating)).path.join(" ");

  test("a step at the end that one arm would miss gets a warning", async () => {
    expect(await check({ extends: "Base", steps: [ask("log")] })).toMatch(/ends at step high never reaches it.*after/);
  });

  test("before and after put a step on every path through another", async () => {
    const steps = [ask("log", { after: "high" }), ask("ask", { before: "low" })];
    expect(await check({ extends: "Base", steps })).toBe("[]");
    const id = await session.create({ name: "Placed", extends: "Base", steps });
    expect([await pathOf(id, "high"), await pathOf(id, "low")]).toEqual(["rate high log", "rate ask low"]);
  });

  test("an inherited step is shown, and can be edited", async () => {
    const id = await session.create({ name: "Child", extends: "Base", steps: [ask("log", { after: "rate" })] });
    const step_edits = [
      { id: "high", set: { description: "Page someone" } },
      { after: "high", insert: ask("note") },
    ];
    await session.ok("update_workflow", { id, step_edits });
    const { json } = await session.ok("get_workflow", { id });
    expect(json.step_order).toEqual(["rate", "log", "route", "high", "note", "low"]);
    expect(json.inherited_steps).toContainEqual(expect.objectContaining({ id: "high", description: "Page someone" }));
    expect(await pathOf(id, "high")).toBe("rate log high note");
    expect((await session.call("update_workflow", { id, step_edits: [{ id: "low", remove: true }] })).text).toContain(
      'set "if": false',
    );
  });
});

test("a jump out of a loop keeps the item that it left with", async () => {
  const steps = [
    { id: "l", action: "loop", over: ["db", "web"], as: "service", steps: ["check"] },
    ask("check", { on_error: "stop" }),
    { id: "stop", action: "end", status: "failed", message: "{{service}} is down" },
  ];
  const second = await session.answer(await session.begin({ steps }), "fine");
  expect((await session.answer(second, undefined, { error: "500" })).json.error).toContain("web is down");
});

test.each([
  [[ask(1, { max_retries: 2 })], /Did you mean \\"retry_count/],
  [[{ action: "loop", over: 2, steps: [ask("inner")] }], /Write the step itself in the workflow's own list/],
])("a slip in %j gets its fix", async (steps, fix) => {
  expect(await check({ steps })).toMatch(fix);
});

test("two placeholders side by side are no unknown variable", async () => {
  const value = { action: "transform", value: "{{ra}}{{rb}}", save_result_as: "both" };
  expect(await check({ steps: [ask("a"), ask("b"), value] })).toBe("[]");
});

test("the tool list names finally, and asks for JSON in the type that it declares", async () => {
  const { tools } = await session.client.listTools();
  const tool = (wanted) => tools.find(({ name }) => name === wanted);
  expect(tool("create_workflow").description).toContain("finally");
  expect(tool("run_workflow_step").inputSchema.properties.step_result.type).toBe("string");
  expect((await session.begin({ steps: [ask(1, { output: { type: "object" } })] })).text).toMatch(/as JSON text$/);
});

test("progress can be repeated to the user, and a step is previewed once", async () => {
  const steps = [
    { id: 1, action: "loop", until: "r2 == 'good'", max_iterations: 4, steps: [2] },
    ask(2),
    { id: 3, action: "branch", conditions: [{ if: "r2 == 'good'", goto_step: 4 }] },
    ask(4),
  ];
  const first = await session.begin({ steps });
  expect(first.text).toContain("Step 2: prompt (pass 1 of at most 4)");
  expect(first.text).not.toMatch(/3 branch/);

  const texts = [];
  const long = await session.begin({ steps: [1, 2, 3, 4, 5].map((id) => ask(id)) });
  await session.walk(long, (_, { text }) => texts.push(text));
  expect(texts.map((text) => /^(?:Next|Later): (.*)/m.exec(text)?.[1].match(/Do \d/g).join())).toEqual([
    "Do 2,Do 3,Do 4",
    "Do 5",
    undefined,
    undefined,
    undefined,
  ]);
});

test("an input that the instruction quotes is not listed again", async () => {
  const workflow = { inputs: { city: { type: "string" } }, steps: [ask(1, { description: "Describe {{city}}" })] };
  expect((await session.begin(workflow, { city: "Lisbon" })).text.match(/Lisbon/g)).toHaveLength(1);
});

test("a workflow's history says what changed", async () => {
  const id = await session.create({ name: "Changing", steps: [ask(1)] });
  const saved = await session.ok("update_workflow", { id, step_edits: [{ id: 1, set: { description: "Be brief" } }] });
  expect(saved.json).not.toHaveProperty("runs_notice");
  const { history } = (await session.ok("get_workflow_versions", { workflow_id: id })).json;
  expect(history.find(({ revision }) => revision === 2).details.join("\n")).toMatch(/Do 1.*Be brief/s);
});

describe("a run's history", () => {
  test("says who did each step, with what result", async () => {
    const steps = [
      { id: "l", action: "loop", over: 2, steps: ["a"] },
      ask("a", { if: "item == 2" }),
      { id: "sum", action: "transform", value: "1 + 1", save_result_as: "sum" },
      { id: "ok", action: "approval", message: "Go?" },
    ];
    const waiting = await session.answer(await session.begin({ steps }), "mine");
    await runCli(["deny", waiting.run.execution_id, "--comment", "Not today", "--data", session.data]);
    const { status, history } = await session.history(waiting);
    expect(status).toBe("failed");
    expect(history).toMatchObject([
      { step_id: "a", pass: 1, outcome: "skipped", by: "server" },
      { step_id: "a", pass: 2, outcome: "done", by: "model", result: "mine", ms: expect.any(Number) },
      { step_id: "l" },
      { step_id: "sum", by: "server", result: 2 },
      { step_id: "ok", outcome: "failed", by: "person", error: expect.stringContaining("Not today") },
    ]);
    const shown = await runCli(["show", waiting.run.execution_id, "--json", "--data", session.data]);
    expect(JSON.parse(shown.stdout).history).toEqual(history);
  });

  test.each([
    ["low", "This held: rrate == 'low'"],
    ["odd", "No condition applied"],
  ])("says why a branch took its way after %s", async (rating, reason) => {
    const route = { id: "route", action: "branch", conditions: [{ if: "rrate == 'low'", goto_step: "end" }] };
    const reply = await session.answer(await session.begin({ steps: [ask("rate"), route, ask("more")] }), rating);
    expect((await session.history(reply)).history[1]).toMatchObject({ step_id: "route", reason });
  });

  test("comes in pages, and has the whole of a result that was since replaced", async () => {
    const server = await connectStdio({ args: ["--max-reply", "2000"] });
    let pass = 0;
    const first = await server.begin({ steps: [{ id: "l", action: "loop", over: 12, steps: ["a"] }, ask("a")] });
    await server.walk(first, () => `${++pass} ${"é".repeat(900)}`);
    const items = [];
    for (let offset = 0; offset !== null; ) {
      const page = await server.history(first, { offset });
      expect(JSON.stringify(page).length).toBeLessThanOrEqual(2000);
      items.push(...page.history);
      offset = page.next_offset;
    }
    expect(items).toHaveLength(13);
    expect(items[2].result).toMatch(/^3 é+… \[cut/);
    const whole = await server.ok("get_execution", { ...first.run, variable: items[2].result_in });
    expect(whole.json.value).toBe(`3 ${"é".repeat(900)}`);
  });
});

describe("the start of an id", () => {
  onEachStore((newSite) => {
    test("follows the first reply, and works in another process, from eight characters", async () => {
      const site = await newSite();
      const server = await connectStdio(site);
      const first = await server.begin({ steps: [ask(1), ask(2), ask(3)] });
      const id = first.run.execution_id;
      const second = await server.answer(first, "a");
      expect([first.text.includes(id), second.run.execution_id]).toEqual([true, id]);
      expect(second.text).toContain(`execution_id ${id.slice(0, 12)},`);

      const other = await connectStdio(site);
      const answer = (length) =>
        other.call("run_workflow_step", { execution_id: id.slice(0, length), step_result: "b" });
      expect((await answer(7)).isError).toBe(true);
      expect((await answer(8)).run).toMatchObject({ execution_id: id, step_id: 3 });
      expect((await runCli(["cancel", id.slice(0, 20), "--data", site.data], site)).code).toBe(0);
    });
  });

  test("is refused where two runs share it, with both ids", async () => {
    const server = await connectStdio();
    const id = (await server.begin({ steps: [ask(1)] })).run.execution_id;
    const twin = `${id.slice(0, 9)}${id[9] === "0" ? 1 : 0}${id.slice(10)}`;
    const pathOf = (run) => join(server.data, "runs", `${run}.jsonl`);
    writeFileSync(pathOf(twin), readFileSync(pathOf(id), "utf8").replaceAll(id, twin));
    const { isError, text } = await server.call("get_execution", { execution_id: id.slice(0, 8) });
    expect([isError, text.includes(id), text.includes(twin)]).toEqual([true, true, true]);
  });
});

test("--tools run offers and takes only the tools that run workflows", async () => {
  const args = ["--tools", "run"];
  for (const server of [await connectStdio({ args }), await connectHttp((await startHttp({ args })).url, { sdk: 2 })]) {
    expect((await server.client.listTools()).tools.map(({ name }) => name).join(" ")).toBe(
      "list_workflows start_workflow run_workflow_step get_execution list_executions control_execution",
    );
    expect((await server.call("create_workflow", { workflow: { name: "W", steps: [ask(1)] } })).isError).toBe(true);
    expect((await server.ok("list_workflows", { filter: { name_contains: "Starter" } })).json.total).toBe(
      (await server.ok("list_workflows")).json.total,
    );
  }
});
