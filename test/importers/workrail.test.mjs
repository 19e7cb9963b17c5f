import { cpSync, existsSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { convertData } from "../../src/importers/convert.ts";
import { decideCondition } from "../../src/language/conditions.ts";
import { renderValue } from "../../src/language/templates.ts";
import { StepwiseError } from "../../src/shared/errors.ts";
import { validateWorkflow } from "../../src/workflow/validate.ts";
import { load, mockRun } from "../support/mock-run.mjs";
import { scratchFolder } from "../support/scratch.mjs";

const garden = { file: fileURLToPath(new URL("../fixtures/workrail/workflows/garden.json", import.meta.url)) };
const SAMPLES = fileURLToPath(new URL("../../../shared/formats/workrail/", import.meta.url));

const step = (id, more) => ({ id, title: id, prompt: `Do ${id}`, ...more });
const flow = (...steps) => ({ id: "test", name: "Test", steps });
const loop = (settings, body) => ({
  id: "again",
  type: "loop",
  title: "Again",
  loop: { maxIterations: 4, ...settings },
  body,
});
const pathOf = (workflow, answers) => mockRun(workflow, { answers }).path;

describe("a WorkRail workflow", () => {
  it("keeps its header and all of its text, and lints clean", () => {
    const { format, workflow, lint, warnings, shown } = mockRun(garden);
    expect([format, workflow.name, workflow.version, lint]).toEqual(["WorkRail", "Plan a garden", "1.2.0", []]);
    expect(workflow.rules).toContain("Prefer native plants");
    expect(workflow.rules[1]).toMatch(/soil, beds, large/);
    expect(workflow.context).toEqual(["Precondition: There is a plot"]);
    for (const text of [
      "A gardener",
      "Survey the plot",
      "Dig nothing.",
      "2. Test the soil",
      "beds: The beds'",
      "Every bed",
    ]) {
      expect(shown.survey).toContain(text);
    }
    for (const word of ["metricsProfile", "memory_query", "wr.routine-ponds", "Lay paths"])
      expect(warnings.join()).toContain(word);
  });

  it("skips what an unset variable rules out, without asking the model", () => {
    const { path, status, shown } = mockRun(garden, { answers: { survey: { beds: ["north"] } } });
    expect([path, status]).toEqual([["survey", "plant", "plan", "plan.confirm"], "completed"]);
    expect(shown.plant).toMatch(/on the sign\.\s+Water it\./);
  });

  it("runs loops, fragments, routines, delegations, assessments and confirmations", () => {
    const rated = (light) => ({ assessments: { "plan-gate": { light } } });
    const survey = JSON.stringify({ beds: ["north", "south"], soil: " CLAY ", large: true });
    const { path, shown, status } = mockRun(garden, {
      answers: { survey, plan: [rated("low"), rated("high")], "plan.confirm": false },
    });
    expect(path.join(" ")).toBe(
      "survey survey.confirm plant plant paths.mark paths.lay advice.1 advice.2 advice__synthesis plan plan plan.confirm",
    );
    expect(status).toBe("failed");
    expect(shown.plant).toMatch(
      /^Plant south, number 2\. Write \{\{currentIndex \+ 1\}\} and \{% if x %\} on the sign\.\s+Add sand\.\s+Water/,
    );
    expect(shown["paths.lay"]).toMatch(/Lay gravel on them.*Keep paths level/s);
    expect(shown["advice.2"]).toContain("List the pests of  CLAY  soil in May");
    expect(shown.plan).toContain("Move the beds.");
  });

  it("hands a sub-workflow the mapped variables that are set", () => {
    const call = load(garden).workflow.steps.find(({ id }) => id === "advice.1");
    expect(call.workflow).toBe("Lay paths");
    expect(renderValue(call.inputs, (name) => ({ soil: false })[name])).toEqual({
      ground: false,
      slope: null,
      material: "bark",
    });
  });

  it("tests a step's condition once, though the step changes the variable", () => {
    const gated = step("b", { runCondition: { var: "todo" }, requireConfirmation: true });
    expect(pathOf(flow(step("a"), gated), { a: { todo: true }, b: { todo: false } })).toEqual(["a", "b", "b.confirm"]);
  });

  it("takes keys and keywords in any letter case, and a step named end", () => {
    const shouted = {
      ID: "x",
      Steps: [{ Id: "end", TITLE: "Loop", Type: "LOOP", Loop: { TYPE: "For", Count: 2 }, Body: [step("a")] }],
    };
    expect(pathOf(shouted)).toEqual(["a", "a"]);
  });

  it("names a routine that it cannot find, and adds checking steps", () => {
    const call = { id: "a", title: "A", templateCall: { templateId: "wr.templates.routine.gone", args: { size: 3 } } };
    const { path, shown, warnings } = mockRun(
      flow(call, step("b", { verification: { command: "make" }, audit: { rubric: ["Tidy"] } })),
    );
    expect(path).toEqual(["a", "b", "b__verification", "b__audit"]);
    expect([shown.a, shown.b__verification, shown.b__audit, warnings].join()).toMatch(
      /size: 3.*make.*Tidy.*gone was not found/s,
    );
  });

  it.each([
    [loop({ type: "for", count: 1 }, "nowhere"), /no step has that id/],
    [loop({ type: "for", count: 1 }, "again"), /contains itself/],
    [loop({ type: "forever" }, [step("a")]), /Use for, forEach, while or until/],
    [loop({ type: "forEach" }, [step("a")]), /has no items/],
  ])("refuses a broken loop %#", (broken, message) => expect(() => load(flow(broken))).toThrow(message));
});

describe("WorkRail's loops", () => {
  const decider = step("b", { outputContract: { contractRef: "wr.contracts.loop_control" } });
  const done = { var: "done", equals: true };
  it.each([
    ["for, with a variable", { type: "for", count: "times" }, step("b"), { a: { times: 3 } }, 3],
    ["for, to its cap", { type: "for", count: 9 }, step("b"), {}, 4],
    ["while, on an unset variable", { type: "while", condition: done }, step("b"), {}, 0],
    ["while, on its counter", { type: "while", iterationVar: "n", condition: { var: "n", lte: 2 } }, step("b"), {}, 2],
    ["until, already true", { type: "until", condition: done }, step("b"), { a: { done: "yes" } }, 0],
    [
      "until",
      { type: "until", conditionSource: { kind: "context_variable", condition: done } },
      step("b"),
      { b: [{}, { done: true }] },
      2,
    ],
    [
      "a decision",
      { type: "while", condition: done },
      decider,
      { b: [{ decision: "continue" }, { decision: "stop" }] },
      2,
    ],
  ])("%s", (_, settings, body, answers, passes) => {
    expect(pathOf(flow(step("a"), loop(settings, [body]), step("c")), answers)).toEqual([
      "a",
      ...Array(passes).fill("b"),
      "c",
    ]);
  });
});

describe("WorkRail's conditions", () => {
  const decide = (runCondition, value) =>
    decideCondition(convertData(flow(step("a", { runCondition }))).workflow.steps[0].if ?? true, () => value);

  it.each([
    [{ equals: "High" }, [" high "], [undefined, "low", 3, ["high"]]],
    [{ equals: 3 }, [3, "3"], [undefined, "three", null]],
    [{ equals: "3" }, [3, "3"], [undefined]],
    [{ equals: true }, [true, "Yes", "1"], [undefined, "sure", false]],
    [{ equals: false }, [false, "no"], [undefined, ""]],
    [{ equals: "yes" }, [true, "YES"], ["true", undefined]],
    [{ equals: "" }, [" "], [undefined]],
    [{ equals: null }, [undefined, null], [""]],
    [{ not_equals: 0 }, [undefined, 1, "many"], [0, "0"]],
    [{ gt: 2 }, [3], [2, "3", "many", undefined]],
    [{ lte: -1 }, [-1], [0, undefined, null]],
    [{ in: ["A", 2] }, ["a", "2"], ["b", undefined]],
    [{ contains: "C++" }, ["use c++", ["c++17"]], ["c", undefined]],
    [{ startsWith: "ab" }, [" ABc"], ["cab"]],
    [{ endsWith: 'a"\\' }, ['bA"\\ '], ["a"]],
    [{ matches: "^v\\d+$" }, ["V12"], ["vd", undefined]],
    [{}, ["prose", "false", [], 1], ["", 0, false, null, undefined]],
  ])("%j", (test, passing, failing) => {
    for (const value of passing) expect([value, decide({ var: "x", ...test }, value)]).toEqual([value, true]);
    for (const value of failing) expect([value, decide({ var: "x", ...test }, value)]).toEqual([value, false]);
  });

  it("treats an empty condition as true, and a malformed one as false", () => {
    expect([{}, { and: [] }, { or: [] }, { not: { what: 1 } }].map((each) => decide(each))).toEqual([
      true,
      true,
      false,
      false,
    ]);
  });

  it("is always decided by the server", () => {
    const operator = fc.constantFrom("equals", "not_equals", "gt", "lte", "in", "contains", "startsWith", "endsWith");
    const value = fc.jsonValue({ maxDepth: 1 });
    const isDecided = (name, operand, given) =>
      typeof decide({ not: { var: "x", [name]: operand } }, given) === "boolean";
    fc.assert(fc.property(operator, value, fc.option(value, { nil: undefined }), isDecided), {
      seed: 1,
      numRuns: 500,
    });
  });
});

describe("validationCriteria", () => {
  it.each([
    [[{ type: "contains", value: "a.b" }], "axb", "a.b"],
    [[{ type: "regex", pattern: "^ok", flags: "gi" }], "not ok", "OK then"],
    [[{ type: "length", min: 3, max: 5 }], "too long", "[1,2]"],
    [{ or: [{ type: "contains", value: "x" }, { not: { type: "length", max: 3 } }] }, "abc", "abcd"],
    [[{ type: "contains", value: "x", condition: { var: "strict" } }], { strict: true }, { strict: false }],
    [[{ type: "schema", schema: { type: "object", required: ["n"] } }], {}, { n: 1 }],
  ])("%j holds the step", (validationCriteria, bad, good) => {
    const workflow = flow(step("a", { validationCriteria }), step("b"));
    expect(pathOf(workflow, { a: [bad, good] })).toEqual(["a", "a", "b"]);
    expect(mockRun(workflow, { answers: { a: bad } }).status).toBe("failed");
  });
});

it("converts any mixture of WorkRail's keys, or says what is wrong", () => {
  const words = [
    "a",
    "b",
    "loop",
    "parallel",
    "for",
    "forEach",
    "while",
    "regex",
    "(",
    "{{",
    "{% raw %}",
    "__proto__",
    "",
  ];
  const keys =
    `id title type loop body count items condition prompt promptBlocks promptFragments when text var equals and not
    runCondition requireConfirmation kind validationCriteria pattern schema parallelDelegations workflowId contextMapping
    templateCall templateId synthesis assessmentRefs assessmentConsequences itemVar maxIterations`.split(/\s+/);
  const { record } = fc.letrec((tie) => ({
    value: fc.oneof(
      { maxDepth: 4 },
      fc.constantFrom(...words, 0, 2, true, null),
      fc.array(tie("value"), { maxLength: 3 }),
      tie("record"),
    ),
    record: fc.dictionary(fc.constantFrom(...keys), tie("value"), { maxKeys: 7, noNullPrototype: true }),
  }));
  let valid = 0;
  const convert = (extras) => {
    try {
      const { workflow } = convertData(flow(step("first"), ...extras.map((extra) => step("a", extra))));
      if (validateWorkflow(workflow).errors.length === 0) valid++;
    } catch (error) {
      if (!(error instanceof StepwiseError)) throw error;
    }
  };
  fc.assert(fc.property(fc.array(record, { maxLength: 3 }), convert), { seed: 2, numRuns: 600 });
  expect(valid).toBeGreaterThan(500);
});

describe.skipIf(!existsSync(SAMPLES))("WorkRail's own files", () => {
  /** The phases that a run goes through, as `0`, `1b` or `4a?` for a confirmation. Every assessment is rated high. */
  function phases(name, given = {}, folder = SAMPLES) {
    const source = { file: join(folder, name) };
    const highest = (schema) =>
      schema.enum?.at(-1) ?? Object.fromEntries(schema.required.map((key) => [key, highest(schema.properties[key])]));
    const checked = load(source).workflow.steps.filter(({ output }) => output);
    const answers = { ...Object.fromEntries(checked.map(({ id, output }) => [id, highest(output)])), ...given };
    const { path, status, lint } = mockRun(source, { answers });
    expect([status, lint]).toEqual(["completed", []]);
    return path.map((id) => id.replace(/^phase-(\w+)[^.]*/, "$1").replace(".confirm", "?")).join(" ");
  }

  it("adaptive-ticket-creation", () => {
    const by = (pathComplexity) => phases("adaptive-ticket-creation.json", { "phase-0-triage": { pathComplexity } });
    expect(["Simple", "standard", "Epic"].map(by)).toEqual(["0 0? 1", "0 0? 1 2 2? 5 5?", "0 0? 1 2 2? 3 3? 4 5 5? 6"]);
  });

  it("bug-investigation", () => {
    const name = "bug-investigation.agentic.v2.json";
    expect(phases(name)).toBe("0 0? 0b 1 2 3 4a 4b 4b? 5 5? 6 6?");
    const answers = {
      "phase-0-triage-and-intake": { retriageNeeded: true, automationLevel: "low", contradictionCount: 0 },
      "phase-4b-loop-decision": [{ decision: "continue" }, { decision: "stop" }],
    };
    expect(phases(name, answers)).toBe("0 0? 0b 0b? 1 1b 1b? 2 3 4a 4b 4b? 4a 4b 4b? 5 6 6?");
  });

  it("mr-review", () => {
    const name = "mr-review-workflow.agentic.v2.json";
    expect(phases(name)).toBe("0 0b 1 2 4a 4b 4c 4c? 5 6 6?");
    const chosen = {
      needsReviewerBundle: true,
      selectedReviewerFamilies: ["security", "correctness_invariants"],
      recommendation: "clean",
    };
    expect(phases(name, { "phase-1-state-hypothesis": chosen })).toBe("0 0b 1 2 3.1 3.4 3b 4a 4b 4c 4c? 5 6");
  });

  it("simple-batch", () => {
    expect(phases("examples/loops/simple-batch.json", { "load-data": { items: [1, 2] } })).toBe(
      "load-data process-single-item process-single-item summarize",
    );
  });

  it("the routines, alone and injected", () => {
    expect(phases("routines/reviewer-family.json")).toBe("audit-and-deliver");
    const injected = phases("routines/tension-driven-design.json").replace(/\S+/g, "1.$&");
    expect(phases("examples/routine-injection-example.json")).toBe(`0 ${injected} 2`);
    // In WorkRail's repository these files lie under workflows/.
    const folder = join(scratchFolder(), "workflows");
    cpSync(SAMPLES, folder, { recursive: true });
    expect(phases("examples/routine-injection-example.json", {}, folder)).toBe(`0 ${injected} 2`);
  });
});
