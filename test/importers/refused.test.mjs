import { describe, expect, it } from "vitest";
import { load } from "../support/mock-run.mjs";
import { connectStdio } from "../support/server.mjs";
import { LOBSTER, textOf } from "./fixtures.mjs";

describe("formats that are not read", () => {
  it.each([
    ["Lobster", LOBSTER],
    [
      "Lobster",
      {
        steps: [
          { id: "a", run: "ls" },
          { id: "b", run: "wc", stdin: "$a.stdout" },
        ],
      },
    ],
    ["GitHub Actions", "on: push\njobs:\n  test:\n    steps:\n      - run: npm test\n"],
    ["GitHub Actions", { name: "Set up", runs: { using: "composite", steps: [] } }],
    ["n8n", { name: "Mail", nodes: [{ id: "1", type: "n8n-nodes-base.set" }], connections: {} }],
  ])("names %s and says what to do (%#)", (name, source) => {
    expect(() => load(source)).toThrow(new RegExp(`This file is for ${name}, .*"action: approval"`));
  });

  it.each([
    ["every action is added", textOf(LOBSTER).replaceAll("    command:", "    action: shell\n    command:")],
    ["one action is added", textOf(LOBSTER).replace("command: echo sent", "action: shell\n    command: x")],
    ["it is a step's type", { name: "A", steps: [{ id: "a", type: "gate", message: "Go?" }] }],
    ["it has another name", { name: "A", steps: [{ description: "Send", requires_approval: true }] }],
    ["it is in Markdown", "# A\n\n## send\n\n```yaml\naction: prompt\napproval: required\n```\n\nSend it.\n"],
  ])("refuses an approval that would not stop the run, where %s", (_, source) => {
    expect(() => load(source)).toThrow(/steps\[0\]\.\w+: .* would not stop the run here.*"action: approval"/);
  });

  it("refuses such an approval from a tool too, on creation and in an edit", async () => {
    const session = await connectStdio();
    const step = { id: "send", action: "shell", command: "echo sent" };
    const gated = { ...step, approval: "required" };
    const created = await session.call("create_workflow", { workflow: { name: "A", steps: [gated] } });
    expect(created.text).toContain("would not stop the run here");
    const checked = await session.call("validate_workflow", { workflow: { name: "A", steps: [gated] } });
    expect(checked.text).toContain("would not stop the run here");
    expect(checked.text).not.toContain("kept but has no effect");
    await session.call("create_workflow", { workflow: { name: "A", steps: [step] } });
    const updated = await session.call("update_workflow", { id: "A", updates: { steps: [gated] } });
    expect([created.isError, updated.isError]).toEqual([true, true]);
    expect(updated.text).toContain("would not stop the run here");
  });

  it("gives a native step without an action the usual hint", () => {
    expect(() => load({ name: "A", steps: [{ command: "ls" }] })).toThrow("Say what kind of step this is");
  });

  it.each([
    { jobs: {}, connections: {}, nodes: [] },
    { title: "A", prompt: "B", args: {} },
    { schema_version: "1.0", workflow: { id: "a" } },
  ])("takes a native workflow with the stray fields %j for native", (stray) => {
    const steps = [{ action: "shell", command: "ls", condition: "$a.b", approval: false }];
    expect(load({ name: "A", ...stray, steps }).format).toBe("Stepwise");
  });
});
