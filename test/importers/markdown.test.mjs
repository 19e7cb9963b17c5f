import { describe, expect, it } from "vitest";
import { load, mockRun } from "../support/mock-run.mjs";
import { FIXTURES } from "./fixtures.mjs";

const descriptions = (text) => load(text).workflow.steps.map((step) => step.description);
const names = (text) => load(text).workflow.steps.map((step) => step.name);

describe("Markdown procedures", () => {
  it("takes no jump from a step's mention of its own sub-step", () => {
    const text = (own) =>
      `# T\n## Step 1: A\nDo.\n## Step 2: B\nIf it is down, proceed to Step 1.\n\n${own}\n## Step 3: C\nDo.`;
    const ids = (own) => load(text(own)).workflow.steps.map(({ id }) => id);
    expect(ids("**Step 1: Fallback.** Use the mirror.")).toEqual([1, 2, 3]);
    expect(ids("")).toEqual([1, 2, "2.route", 3]);
  });

  it("says that a step which asks for approval is no gate", () => {
    const warnings = (second) => load(`# T\n## Steps\n1. Build it\n2. ${second}\n3. Ship it`).warnings;
    for (const title of ["Get approval", "**Wait for the owner's sign-off** first", "Ask the user for approval"]) {
      expect(warnings(title)).toEqual([expect.stringMatching(/^Step 2 asks for approval.*"action: approval"/)]);
    }
    expect(warnings("List the approval rules")).toEqual([]);
  });

  it("imports a GitHub agentic workflow", () => {
    const { workflow, path, shown, lint, warnings } = mockRun(FIXTURES.agentic, { answers: { "1.route": 2 } });
    expect(path).toEqual([1, "1.route", 2, 3]);
    expect(shown[1]).toMatch(/of \$\{\{ github.repository \}\} idle for 30 days.*1a: Sort/s);
    expect(shown[2]).toContain("Still the template");
    expect(workflow).toMatchObject({ name: "Stale issues", timeout_ms: 300_000 });
    expect(workflow.context.join("\n")).toMatch(/Keep comments short.*You look after.*Be kind.*echo set-up/s);
    expect(workflow.rules[0]).toContain("max: 3");
    expect(warnings).toContainEqual(expect.stringMatching(/^shared\/style.md: .*left out.*tools/));
    expect(lint).toEqual([]);
  });

  it("follows a jump that the text names", () => {
    expect(mockRun(FIXTURES.agentic, { answers: { "1.route": 3 } }).path).toEqual([1, "1.route", 3]);
  });

  it("bounds a way back", () => {
    const run = mockRun("1. Build.\n2. If it failed, go back to step 1.\n3. Ship.", { answers: { "2.route": 1 } });
    expect([run.path.filter((id) => id === 1).length, run.path.at(-1)]).toEqual([11, 3]);
  });

  it("imports an SOP's parameters", () => {
    const { workflow, path, shown } = mockRun(FIXTURES.sop, { inputs: { service: "api" } });
    expect(workflow.inputs).toEqual({
      service: { type: "string", required: true, description: "The service (by name)" },
      keep_old: { type: "boolean", required: false, default: false, description: "Whether the old key stays" },
      folder: { type: "string", required: false, default: "keys", description: "Where keys are" },
      owner: { type: "string", required: false, description: "Who is told (default: whoever is on call)" },
    });
    expect(path).toEqual([1, 2]);
    expect(shown[1]).toMatch(/for api in keys, named \{like_this\}.*MUST NOT print it/s);
    expect(workflow.description).toBe("Replaces a service's key.");
  });

  it("fills an AGENT.md's parameters and conditional passages", () => {
    const text = `---
name: tidy
parameters:
  - { name: folder, type: path, required: true }
  - { name: note, type: string }
---
You tidy.{{#if note}} Mind this: {{note}}.{{else}} No notes.{{/if}}

1. List {{folder}}
2. Keep {{other}} and {% this %}`;
    const run = (inputs) => mockRun(text, { inputs: { folder: "docs", ...inputs } }).shown;
    expect(run({})).toEqual({ 1: "You tidy. No notes.\n\n1. List docs", 2: "2. Keep {{other}} and {% this %}" });
    expect(run({ note: "drafts" })[1]).toContain("You tidy. Mind this: drafts.\n");
  });

  it("takes a slash command's arguments, and front matter that is not quite YAML", () => {
    const text = "---\ndescription: Use when: a test fails\nargument-hint: [test] [why]\n---\nFix $ARGUMENTS for $5.";
    const run = mockRun(text, { inputs: { arguments: "login" } });
    expect([run.workflow.description, run.shown[1]]).toEqual(["Use when: a test fails", "Fix login for $5."]);
    expect(run.warnings).toEqual(["No numbered steps were found, so the whole text is one step."]);
  });

  it.each([
    "## Step 1: A\n## Step 2 - B",
    "## Step\u00A01:\u00A0A\n##\u00A0Step 2: B",
    "## STEP 1: A\n## step 2: B",
    "#### Phase 0: A\n#### Phase 1: B",
    "### 1. A\n#### 1.1 a\n### 2) B\n1. x\n2. y",
    "## 🔍 **Step 1**: A\n## 🚀 Step 2. B ##",
    "**Step 1: A**\ntext\n\n**Step 2: B**",
    "# T\n\nStep 1: A\n---\n\nStep 2: B\n---",
    "# T\n## Steps\n### A\n### B\n## Notes",
    "# T\n## Before\n1. x\n## Steps\n1. **A**: a\n   1. inner\n2. **B**\n## Notes\n1. y",
    "## 3 things\n<!--\n## Step 5: no\n-->\n## Step 1: A\n~~~\n## Step 6: no\n~~~\n## Step 2: B",
  ])("finds the two steps of %j", (text) => {
    expect(names(text)).toEqual(["A", "B"]);
  });

  it("keeps a runbook's commands with their items, and its sections in order", () => {
    const text =
      "# Restart\n## Drain\n1. Stop it:\n\n```sh\nstop\n```\n\n2. Wait\n## Start\n1. Start it\n\nAsk if unsure.";
    expect(descriptions(text)).toEqual(["1. Stop it:\n\n```sh\nstop\n```", "2. Wait", "## Start\n1. Start it"]);
    expect(load(text).workflow.context).toEqual(["# Restart\n## Drain", "Ask if unsure."]);
  });

  it("puts phases where an outline calls for them", () => {
    const text = "## Outline\n1. **A**\n2. **B**: do Phase 0 and Phase 1\n3. **E**\n## Phase 0: C\n## Phase 1: D";
    expect(names(text)).toEqual(["A", "B", "C", "D", "E"]);
  });

  it.each([
    ["---\nredirect: a/b.md\n---\nMoved.", 'only points to "a/b.md"'],
    ["just some words", "not valid JSON or YAML, nor Markdown"],
  ])("refuses %j", (text, message) => {
    expect(() => load(text)).toThrow(message);
  });
});

it("gives each jump its own sentence, also after one that ends in a number", () => {
  const { workflow } = load(
    "1. Start.\n2. If it fails, go back to step 1. If it is fine, skip to step 4.\n3. Page.\n4. End.",
  );
  expect(workflow.steps.find(({ action }) => action === "branch").conditions.map((arm) => arm.if)).toEqual([
    'this applies now: "If it fails, go back to step 1."',
    'this applies now: "If it is fine, skip to step 4."',
  ]);
});
