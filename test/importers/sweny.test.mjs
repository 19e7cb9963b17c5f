import { describe, expect, it } from "vitest";
import { allowsTool } from "../../src/actions/tool-rules.ts";
import { convertText } from "../../src/importers/convert.ts";
import { failure, load, mockRun } from "../support/mock-run.mjs";
import { errorOf, FIXTURES, textOf } from "./fixtures.mjs";

/** A graph from edges such as "a>b", with optional fields after each. */
function graph(...edges) {
  const parsed = edges.map((edge) => {
    const [ends, fields] = [edge].flat();
    const [from, to] = ends.split(">");
    return { from, to, ...fields };
  });
  const names = parsed.flatMap(({ from, to }) => [from, to]);
  const nodes = Object.fromEntries(names.map((name) => [name, { instruction: `Do ${name}` }]));
  return { name: "Graph", entry: names[0], nodes, edges: parsed };
}

const happy = { draft: { dishes: 3 }, "taste-test.route": "print.requires" };
const runMenu = (answers, inputs) => mockRun(FIXTURES.sweny, { answers: { ...happy, ...answers }, inputs });

describe("SWEny", () => {
  it("carries over the head, the prompt and the files of the repository", () => {
    const { workflow, shown, lint, warnings, path } = runMenu({});
    expect(workflow).toMatchObject({ version: "2.1.0", rules: ["No dish costs over €20"], required_tools: ["github"] });
    expect(workflow.inputs.season).toEqual({
      type: "string",
      required: false,
      enum: ["summer", "winter"],
      default: "winter",
    });
    expect(shown.draft).toMatch(/^The context.*keep \{\{braces\}\} as they are.*Price each dish.*Draft a menu/s);
    expect(path).toEqual(["draft", "draft.judge", "taste-test", "taste-test.route", "print"]);
    expect(lint).toEqual([]);
    expect(warnings).toContainEqual(expect.stringContaining("nothing like them: model"));
  });

  it("limits the tools of skills, and keeps the agent's own unless they are disallowed", () => {
    const node = {
      instruction: "Look",
      tools: { allow: ["search", "send"], deny: ["send"] },
      disallowed_tools: ["Bash"],
    };
    const [{ tools }] = load({ nodes: { look: node } }).workflow.steps;
    const names = ["mcp__mail__search", "mcp__mail__send", "mcp__mail__delete", "Read", "Bash"];
    expect(names.filter((name) => allowsTool(tools, name))).toEqual(["mcp__mail__search", "Read"]);
  });

  it("repeats a node whose evaluators fail, as often as retry says", () => {
    const byRule = runMenu({ draft: { dishes: 9 } });
    expect(byRule.path.slice(0, 5)).toEqual(["draft", "draft.judge", "draft", "draft.judge", "taste-test"]);
    expect(byRule.shown.draft).toContain("Count the dishes.");
    const byJudge = runMenu({ "draft.judge": [{ pass: false }, { pass: true }] });
    expect(byJudge.path.filter((id) => id === "draft")).toHaveLength(2);
  });

  it("decides an exact edge itself, and ends when a capped edge is used up", () => {
    const { path, status } = runMenu({ "taste-test": { verdict: "bland" } });
    expect(path.slice(2)).toEqual(Array(3).fill(["taste-test", "season-more"]).flat());
    expect(status).toBe("completed");
  });

  it("goes on after a failed node, and skips one whose requirement is not met", () => {
    const { path, status } = runMenu({ draft: failure() });
    expect([path.at(-1), status]).toEqual(["taste-test.route", "completed"]);
  });

  it("stops a dry run at the first conditional edge", () => {
    expect(runMenu({}, { dryRun: true }).path.at(-1)).toBe("taste-test");
  });

  it("runs every arm of a fan-out, and the join once", () => {
    const run = mockRun(graph("a>join", "a>b", "a>c", "b>b2", "b2>join", "c>join", "join>z"));
    expect(run.path.toSorted()).toEqual(["a", "b", "b2", "c", "join", "z"]);
    expect(run.path.slice(-2)).toEqual(["join", "z"]);
    expect(run.warnings).toEqual([expect.stringContaining("all of them run")]);
  });

  it("finishes the other arms after a choice inside one", () => {
    const workflow = graph("a>b", "a>c", ["b>fix", { when: "it is broken" }], "b>z", "fix>z", "c>z");
    const steps = (way) => mockRun(workflow, { answers: { "b.route": way } }).path.filter((id) => id !== "b.route");
    expect(
      steps(true)
        .map((id) => id.split("-")[0])
        .toSorted(),
    ).toEqual(["a", "b", "c", "fix", "z"]);
    expect(steps(false).map((id) => id.split("-")[0])).toEqual(["a", "b", "c", "z"]);
  });

  it("leaves a `when` that happens to name a result to the model", () => {
    const run = mockRun(graph(["tests>b", { when: "tests" }]), { answers: { tests: { ok: 1 }, "tests.route": "end" } });
    expect(run.path).toEqual(["tests", "tests.route"]);
  });

  it("keeps a node called end apart from the ending", () => {
    expect(mockRun(graph("a>end", "end>z")).path).toEqual(["a", "end-2", "z"]);
  });

  it("stops a cycle without a cap", () => {
    const { status, path } = mockRun(graph("a>b", "b>a"));
    expect([status, path.length]).toEqual(["failed", 200]);
  });

  it("reads no files from text, and says so", () => {
    const { workflow, warnings } = load(textOf(FIXTURES.sweny));
    expect(JSON.stringify(workflow)).not.toContain("Write plainly");
    expect(warnings).toContainEqual(expect.stringContaining('"./docs/tone.md" cannot be read from text'));
  });

  it("names the line of an edge to nowhere", () => {
    const text = textOf(FIXTURES.sweny).replace("to: print", "to: prnt");
    const error = errorOf(() => convertText(text));
    expect(error.message).toContain('edges[2].to: There is no node "prnt". Did you mean "print"?');
    expect(text.split("\n")[error.line - 1].slice(error.column - 1)).toMatch(/^to: prnt/);
  });
});
