import { expect, test } from "vitest";
import { formatProblem } from "../../src/shared/errors.ts";
import { validateWorkflow } from "../../src/workflow/validate.ts";
import { ask } from "../support/steps.mjs";

function problems(workflow) {
  const { errors, warnings } = validateWorkflow({ name: "W", ...workflow });
  return { errors: errors.map(formatProblem), warnings: warnings.map(formatProblem) };
}

test("every error is listed at once, with its place and its fix", () => {
  const { errors } = problems({
    version: "1.0",
    inputs: { n: { type: "number", default: "many" }, p: { pattern: "(?=a)" } },
    steps: [
      { id: 1, action: "analyse" },
      ask(1),
      { id: 3, action: "branch", conditions: [{ if: "true", goto_step: 9 }] },
      { id: 4, action: "tool_call", toolname: "x" },
      { id: 5, action: "loop", over: "n", steps: [5] },
      ask(6, { output: { type: "nonsense" }, save_result_as: "__proto__" }),
    ],
  });
  expect(errors).toEqual([
    expect.stringMatching(/^version: "1.0" is not a semantic version/),
    expect.stringMatching(/^steps\[0\].action: .*Did you mean "analyze"/),
    expect.stringMatching(/^steps\[5\].save_result_as: .*reserved/),
    expect.stringMatching(/^inputs.n.default: Give a number/),
    expect.stringMatching(/^inputs.p.pattern: .*RE2/),
    expect.stringMatching(/^steps\[1\].id: Duplicate id/),
    expect.stringMatching(/^steps\[2\].conditions\[0\].goto_step: There is no step 9/),
    expect.stringMatching(/^steps\[3\].tool_name: Missing.*"toolname"/),
    expect.stringMatching(/^steps\[4\]: This block contains itself/),
    expect.stringMatching(/^steps\[5\].output: Not a usable JSON Schema/),
  ]);
});

test.each([
  [{ steps: [ask(1, { description: "{{r11}}" })] }, /description: Unknown variable "r11".*Did you mean "r1"/],
  [{ steps: [ask(1, { next: "end" }), ask(2)] }, /steps\[1\]: Step 2 is unreachable/],
  [{ steps: [ask(1, { save_as: "x", critera: "y" })] }, /critera: Unknown field.*Did you mean "criteria"/],
  [
    { strict_dependencies: true, steps: [ask(1), ask(2, { input_from: ["r1"], dependencies: [] })] },
    /needs "r1" but cannot see it/,
  ],
  [{ steps: [ask(1), ask(2, { if: "r1 = 2" })] }, /does not parse/],
  [{ steps: [ask(1), ask(2, { description: "{{r1.code == 0}}" })] }, /description: .* will stay as typed/],
  [{ steps: [ask(1), { action: "transform", value: "r1.filter(x => x.ok)" }] }, /value: .*no arrow functions/],
  [
    {
      steps: [
        { action: "loop", over: 3, concurrency: 2, steps: [2] },
        { action: "transform", value: "default(sum, 0) + item", save_result_as: "sum" },
      ],
    },
    /no pass sees the "sum" of another/,
  ],
  [{ outputs: ["nope"], steps: [ask(1)] }, /outputs\[0\]: Unknown variable/],
  [
    {
      steps: [
        { id: 1, action: "branch", conditions: [{ if: "it rains", goto_step: 2 }], default_step: 3 },
        ask(2),
        ask(3),
      ],
    },
    /steps\[1\].next: .*runs on into the arm at step 3/,
  ],
])("warning %#", (workflow, warning) => {
  expect(problems(workflow)).toEqual({
    errors: [],
    warnings: expect.arrayContaining([expect.stringMatching(warning)]),
  });
});

test("ids default to positions, nulls are dropped and unknown fields are kept", () => {
  const { workflow } = validateWorkflow({
    name: "W",
    goal: null,
    mine: 1,
    steps: [{ action: "analyze", x: 2, next: null }],
  });
  expect(workflow).toEqual({ name: "W", mine: 1, version: "1.0.0", steps: [{ id: 1, action: "analyze", x: 2 }] });
});

test("patterns that are costly to compile are refused, alone and in numbers", () => {
  const withPatterns = (count) => {
    const input = (_, index) => [`in${index}`, { pattern: `${index}${"a{1000}".repeat(140)}` }];
    return problems({ inputs: Object.fromEntries(Array.from({ length: count }, input)), steps: [ask(1)] }).errors;
  };
  expect(withPatterns(1)).toEqual([expect.stringContaining("is too large")]);
  expect(withPatterns(1500).at(-1)).toContain("Use fewer or simpler ones");
});
