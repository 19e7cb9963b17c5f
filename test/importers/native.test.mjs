import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { parse } from "yaml";
import { convertText } from "../../src/importers/convert.ts";
import { exportWorkflow } from "../../src/importers/export.ts";
import { load, mockRun } from "../support/mock-run.mjs";
import { errorOf, FIXTURES, textOf } from "./fixtures.mjs";

const YAML = `name: Draft until good
steps:
  - { id: rate, action: validate, description: Score it, save_result_as: quality }
  - id: route
    action: branch
    conditions:
      - { if: quality.score < 8, goto_step: rate }
  - { id: pause, action: wait, duration_ms: 5000 }
  - { id: sign, action: approval, message: "Publish at {{quality.score}}?" }
`;

describe("Stepwise's own format", () => {
  it("runs from YAML", () => {
    const run = mockRun(YAML, { answers: { rate: [{ score: 2 }, { score: 9 }] } });
    expect(run).toMatchObject({ status: "completed", path: ["rate", "rate", "sign"] });
    expect(run.shown.sign).toBe("Publish at 9?");
    expect(run.variables.quality).toEqual({ score: 9 });
  });

  it("runs from Markdown", () => {
    const run = mockRun(FIXTURES.native, { answers: { triage: { urgency: 5 } } });
    expect(run.workflow).toMatchObject({ name: "Answer a ticket", description: "Rates a ticket and replies." });
    expect(run.workflow.steps.map(({ name }) => name)).toEqual(["Rate the urgency", undefined, "Write the reply"]);
    expect(run.path).toEqual(["triage", "page", 3]);
    expect(run.shown.triage).toBe("Rate this from 1 to 5: The café’s till is down\n\n### Scale\n\n5 is an outage.");
    expect([run.format, run.lint, run.warnings]).toEqual(["Stepwise Markdown", [], []]);
  });

  it("runs the Markdown example in the docs", () => {
    const [, example] = textOf({ file: new URL("../../docs/import.md", import.meta.url) }).split(/````(?:markdown)?/);
    const run = mockRun(example, { inputs: { ticket: "Help" }, answers: { triage: { urgency: 2 } } });
    expect([run.path, run.lint]).toEqual([["triage", 2], []]);
  });

  it("reads JSON with comments and trailing commas, also in a fence", () => {
    const text = '// mine\n{"name": "a // b", /* why */ "steps": [{"action": "prompt", "description": "x",},],}';
    const workflow = { name: "a // b", steps: [{ action: "prompt", description: "x" }] };
    expect(convertText(text).workflow).toEqual(workflow);
    expect(convertText(`\`\`\`json\n${text}\n\`\`\``).workflow).toEqual(workflow);
  });

  it("keeps YAML's words as text, and follows aliases and merges", () => {
    const text =
      "%YAML 1.1\n---\nname: on\nsteps:\n  - &a { action: notify, message: no }\n  - { <<: *a, message: 2024-01-01 }";
    const steps = ["no", "2024-01-01"].map((message) => ({ action: "notify", message }));
    expect(convertText(text).workflow).toEqual({ name: "on", steps });
  });

  it("explains version: 1.0", () => {
    expect(() => load(`version: 1.0\n${YAML}`)).toThrow('"1.0" is not a semantic version. Write one like "1.2.0"');
  });

  it("reads its keys in any letter case, and leaves the user's alone", () => {
    const text =
      "Name: A\nINPUTS:\n  Name: { Type: String }\nSteps:\n  - { Action: Tool_Call, Parameters: { Name: X } }";
    const steps = [{ action: "tool_call", parameters: { Name: "X" } }];
    expect(convertText(text).workflow).toEqual({ name: "A", inputs: { Name: { type: "string" } }, steps });
  });

  it.each([
    [YAML, "steps[1].conditions[0].goto_step", "goto_step: rate"],
    [YAML, "steps[1].absent", "id: route"],
    [JSON.stringify(parse(YAML), null, 2), "steps[2].duration_ms", '"duration_ms"'],
    [textOf(FIXTURES.native), "steps[1].message", "message:"],
    [textOf(FIXTURES.native), "steps[2]", "## Write the reply"],
    [textOf(FIXTURES.native), "inputs.ticket.default", "default:"],
    [textOf(FIXTURES.sweny), "steps[1].output", "draft:"],
  ])("locates a path (%#)", (text, path, start) => {
    const { line, column } = convertText(text).locate(path);
    expect(text.split("\n")[line - 1].slice(column - 1, column - 1 + start.length)).toBe(start);
  });

  it.each([
    ['{\n  "name": "a"\n  "steps": []\n}', 3, "Put a comma"],
    ['{"name": "a",\n"name": "b"}', 2, "given twice"],
    ["{\n“name”: 1}", 2, "straight double quotes"],
    ["name: a\nsteps:\n\t- x", 3, "Tabs"],
    ["name: a\nsteps:\n  - message: {{name}}", 3, "must be in quotes"],
    ["name: a\nsteps: []\n---\nname: b", 4, "second YAML document"],
    ["name: a\nsteps: &a [*a]", 2, "no anchor before it"],
    ["---\nname: a\ntags: [b\n---\n# T", 4, "not valid YAML"],
    ["# T\n## a\n```yaml\naction: end\naction: end\n```", 5, "given twice"],
    ["[{}]", 1, "Give one object"],
  ])("names the line and the cause in %j", (text, line, cause) => {
    const error = errorOf(() => convertText(text));
    expect(error.message).toMatch(new RegExp(`^Line ${line}, column \\d+: .*${cause}`));
    expect(error.line).toBe(line);
  });

  it.each(["[*, *, *, *, *, *, *, *, *]", "{ <<: [*, *, *, *, *, *, *, *, *] }"])("bounds aliases in %s", (form) => {
    const levels = Array.from({ length: 30 }, (_, at) => `a${at + 1}: &a${at + 1} ${form.replaceAll("*", `*a${at}`)}`);
    expect(() => convertText(["a0: &a0 { x: y }", ...levels].join("\n"))).toThrow("aliases expand past the size limit");
  });
});

describe("export", () => {
  it.each(["json", "yaml"])("reads any text and value back from %s", (format) => {
    const piece = fc.constantFrom(
      "\n",
      "\r\n",
      " ",
      "\t",
      "#",
      ": ",
      "- ",
      "---",
      "```",
      "on",
      "1.0",
      "<<",
      "\u0085",
      '"',
      "é",
    );
    const text = fc.oneof(fc.string({ unit: piece }), fc.string({ unit: "binary" }));
    const roundTrips = fc.property(
      text,
      fc.dictionary(text, fc.jsonValue({ maxDepth: 3 })),
      (description, parameters) => {
        const steps = [{ id: "1", action: "tool_call", parameters, description }];
        const workflow = JSON.parse(JSON.stringify({ name: "A", version: "1.0.0", steps }));
        expect(convertText(exportWorkflow(workflow, format)).workflow).toEqual(workflow);
      },
    );
    fc.assert(roundTrips, { seed: 1, numRuns: 150 });
  });

  it("writes a skill that spells out the flow", () => {
    const skill = exportWorkflow(load(YAML).workflow, "skill");
    expect(parse(skill.split("---\n")[1])).toMatchObject({ name: "draft-until-good", description: expect.any(String) });
    expect(skill).toContain("If `quality.score < 8`, go to Step 1.");
    expect(mockRun(skill, { answers: { "2.route": [1, 3] } }).path).toEqual([1, 2, "2.route", 1, 2, "2.route", 3, 4]);
  });

  it("imports a skill back with its inputs and results", () => {
    const { workflow } = load(FIXTURES.native);
    const back = mockRun(exportWorkflow(workflow, "skill"), { answers: { 1: "five" } });
    expect(back.workflow.inputs).toMatchObject(workflow.inputs);
    expect(back.shown[1]).toMatch(/Rate this from 1 to 5: The café’s till is down.*5 is an outage/s);
    expect([back.path, back.variables.triage, back.lint]).toEqual([[1, 2, 3], "five", []]);
  });

  it.each(Object.keys(FIXTURES))("keeps every step of the %s fixture through a skill", (name) => {
    const { workflow } = load(FIXTURES[name]);
    const back = load(exportWorkflow(workflow, "skill")).workflow;
    expect(back.steps.filter(({ action }) => action === "prompt")).toHaveLength(workflow.steps.length);
  });
});

describe("a step's fields after some prose", () => {
  const late = (action, lead = "") =>
    `# A\n\n## build\n\n\`\`\`yaml\naction: prompt\n\`\`\`\n\nBuild.\n\n## ask\n\n${lead}Show it.\n\n\`\`\`yaml\naction: ${action}\n\`\`\`\n`;

  it("get a warning, and an error where an approval would be lost", () => {
    expect(load(late("shell")).warnings).toEqual([expect.stringContaining('"action: shell" stands after some prose')]);
    expect(() => load(late("approval"))).toThrow("Move its fence right under the heading");
  });

  it("are an example where the step has its own", () => {
    expect(load(late("approval", "```yaml\naction: prompt\n```\n\n")).warnings).toEqual([]);
  });
});

it("keeps a number as it was typed where a trigger gives it to an input of text", () => {
  const text = `name: A
inputs: { version: { type: string } }
triggers: [{ id: t, schedule: "0 9 * * *", inputs: { version: 5.10 } }]
steps: [{ action: prompt, description: Ship }]`;
  const { workflow, warnings } = load(text);
  expect([workflow.triggers[0].inputs.version, warnings]).toEqual(["5.10", []]);
});
