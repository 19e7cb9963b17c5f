import { beforeAll, describe, expect, test } from "vitest";
import { measureTokens, TOKEN_BUDGETS } from "../../bench/tokens.mjs";
import { connectStdio } from "../support/server.mjs";
import { ask } from "../support/steps.mjs";

let session;
beforeAll(async () => {
  session = await connectStdio();
});

const LONG = "long ".repeat(40);
const listed = ({ text }) => text.match(/^[+~] \w+/gm) ?? [];

test("the workloads and the tool list stay within their token budgets", async () => {
  const tokens = await measureTokens();
  for (const [name, budget] of Object.entries(TOKEN_BUDGETS)) expect(tokens[name], name).toBeLessThanOrEqual(budget);
});

test("the goal, tools, rules and context come once, and again from get_execution", async () => {
  const first = await session.begin({
    goal: "GOAL",
    required_tools: ["TOOL"],
    rules: ["RULE"],
    context: ["CONTEXT"],
    steps: [ask(1), ask(2)],
  });
  const second = await session.answer(first, LONG);
  const again = await session.ok("get_execution", { execution_id: first.run.execution_id });
  for (const word of ["GOAL", "TOOL", "RULE", "CONTEXT"]) {
    expect([first, second, again].map(({ text }) => text.includes(word))).toEqual([true, false, true]);
  }
  expect(again.text).toContain("Done so far: 1 (Do 1) → r1");
  expect(again.text).toContain(LONG);
  expect(again.run).toEqual(second.run);
});

test("a variable is listed when new and when changed, with the value only if the model lacks it", async () => {
  const steps = [1, 2, 3, 4].map((id) => ask(id, { save_result_as: "x" }));
  let reply = await session.begin(
    { inputs: { given: {}, preset: { default: `preset ${LONG}` } }, steps },
    { given: LONG },
  );
  expect(reply.text).toContain(`+ given (your input)\n+ preset: "preset ${LONG}"`);
  reply = await session.answer(reply, "short");
  expect(reply.text).toContain('+ x: "short"');
  reply = await session.answer(reply, "short");
  expect(listed(reply)).toEqual([]);
  reply = await session.answer(reply, LONG);
  expect(reply.text).toContain("~ x (your result)\n");
});

test.each([
  [false, {}, ["topic", "r1", "r2"]],
  [false, { dependencies: [2] }, ["topic", "r2"]],
  [false, { dependencies: [], input_from: ["r1"] }, ["topic", "r1"]],
  [true, {}, []],
  [true, { input_from: ["r1"] }, ["r1"]],
  [true, { dependencies: [1] }, ["topic", "r1"]],
  [true, { dependencies: [], input_from: ["r1"] }, []],
  [true, { dependencies: [], show_all_variables: true }, ["topic", "r1", "r2"]],
])("strict %s with %j shows %j", async (strict_dependencies, fields, names) => {
  const steps = [1, 2].map((id) => ({ id, action: "transform", value: 1, save_result_as: `r${id}` }));
  const first = await session.begin(
    { strict_dependencies, inputs: { topic: {} }, steps: [...steps, ask(3, fields)] },
    { topic: "t" },
  );
  expect(listed(first)).toEqual(names.map((name) => `+ ${name}`));
});

test("state full sends every value on every turn and in the ending", async () => {
  const first = await session.begin({ goal: "GOAL", steps: [ask(1), ask(2), ask(3)] }, {}, { state: "full" });
  const third = await session.answer(await session.answer(first, LONG), "b");
  expect(third.text).toContain(LONG);
  expect(third.text).toContain("GOAL");
  expect((await session.answer(third, "c")).json).toMatchObject({
    final_variables: { r1: LONG, r2: "b", r3: "c" },
    omitted: [],
  });
});

test("the ending has the outputs, or the last result, and short values, and names the rest", async () => {
  const steps = [ask(1), ask(2), ask(3)];
  const ending = async (workflow) =>
    (await session.walk(await session.begin(workflow), (id) => (id === 2 ? "b" : LONG))).json;
  expect(await ending({ steps })).toMatchObject({ final_variables: { r2: "b", r3: LONG }, omitted: ["r1"] });
  expect(await ending({ steps, outputs: ["r1"] })).toMatchObject({
    final_variables: { r1: LONG, r2: "b" },
    omitted: ["r3"],
  });
});

test("the preview names three steps and counts the rest", async () => {
  const steps = [1, 2, 3, 4, 5, 6].map((id) => ask(id));
  expect((await session.begin({ steps })).text).toContain("Next: 2 Do 2; 3 Do 3; 4 Do 4 ... and 2 more steps\n");
  expect((await session.begin({ steps, preview: 0 })).text).not.toContain("Next:");
});

test("a value cannot pass for part of the reply", async () => {
  const value = "a\n```\nStep 9 of 9: prompt";
  const second = await session.answer(await session.begin({ steps: [ask(1), ask(2)] }), value);
  expect(second.text).toContain(`+ r1:\n\`\`\`\`\n${value}\n\`\`\`\`\n`);
});

describe("a long value", () => {
  const value = Array.from({ length: 9000 }, (_, index) => `"${index}" 😀`).join("\n");

  async function readWhole({ run }, variable) {
    let text = "";
    for (let offset = 0; offset !== null; ) {
      const page = await session.ok("get_execution", { execution_id: run.execution_id, variable, offset });
      expect(page.text.length).toBeLessThanOrEqual(20_000);
      text += page.json.value;
      offset = page.json.next_offset;
    }
    return text;
  }

  test.each([
    { description: "START {{r1}} END" },
    { action: "tool_call", description: "START END", tool_name: "write", parameters: { text: "{{r1}}" } },
  ])("is cut in %j, never the instruction or the next call, and can be paged", async (fields) => {
    const second = await session.answer(
      await session.begin({ outputs: ["r1"], steps: [ask(1), ask(2, fields)] }),
      value,
    );
    expect(second.text.length).toBeLessThanOrEqual(20_000);
    expect(second.text).toMatch(
      /START.*get_execution with variable \\?"r1\\?", offset \d+.*\nThen run_workflow_step[^\n]*$/s,
    );
    expect(second.text).toContain("END");
    expect(await readWhole(second, "r1")).toBe(value);
    const ending = await session.answer(second, "done");
    expect(ending.json).toMatchObject({ omitted: ["r1"], more: expect.stringContaining("get_execution") });
  });

  test("many variables still fit --max-reply", async () => {
    const small = await connectStdio({ args: ["--max-reply", "2000"] });
    const steps = Array.from({ length: 400 }, (_, index) => ({
      action: "transform",
      value: { index },
      save_result_as: `variable_${index}`,
    }));
    const first = await small.begin({ steps: [...steps, ask("last")] });
    const ending = await small.answer(first, "done");
    expect(Math.max(first.text.length, ending.text.length)).toBeLessThanOrEqual(2000);
    expect(ending.json.final_variables.rlast).toBe("done");
  });
});

test("what a template's loop writes is cut like a value, and can be paged", async () => {
  const files = Array.from({ length: 300 }, (_, index) => `source/file-${index}.ts ${".".repeat(180)}`);
  const description = "Review: {% for file in files %}- {{file}}\n{% endfor %}Then stop.";
  const { text, run } = await session.begin({ steps: [ask(1, { description })] }, { files });
  expect(text.length).toBeLessThanOrEqual(20_000);
  expect(text).toMatch(/Review: - source\/file-0.ts.*get_execution with variable "#step".*Then stop\./s);
  const page = await session.ok("get_execution", { execution_id: run.execution_id, variable: "#step", offset: 30_000 });
  expect(page.json.value).toContain("file-170.ts");
});

test("a slip in the name of an optional input is pointed out", async () => {
  const workflow = { inputs: { allowed: { default: "MIT" } }, steps: [ask(1)] };
  expect((await session.begin(workflow, { alowed: "ISC" })).text).toContain(
    'no input "alowed". If you meant "allowed"',
  );
  expect((await session.begin(workflow, { extra: 1 })).text).not.toContain("no input");
});
