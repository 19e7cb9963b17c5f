import { describe, expect, it, vi } from "vitest";
import { parse } from "yaml";
import { connectStdio } from "../support/server.mjs";
import { FIXTURES, textOf } from "./fixtures.mjs";

const NATIVE = { name: "Greet", steps: [{ action: "prompt", description: "Say hello" }] };

describe("workflows sent through tools", () => {
  it("takes every format as text, and JSON or YAML formats as objects", async () => {
    const session = await connectStdio();
    const texts = [...Object.values(FIXTURES).map(textOf), `// mine\n${JSON.stringify(NATIVE)}`];
    const names = [];
    for (const workflow of [...texts, parse(textOf(FIXTURES.sweny)), JSON.parse(textOf(FIXTURES.pmc))]) {
      const { workflow_id: id } = (await session.ok("create_workflow", { workflow })).json;
      names.push((await session.ok("get_workflow", { id })).json.workflow.name);
    }
    const [menu, ship] = ["Plan the café menu", "ship"];
    const others = ["garden", "Print a leaflet", "Plan a soup"];
    expect(names).toEqual([
      menu,
      ship,
      ...others,
      "Stale issues",
      "Rotate a key",
      "Answer a ticket",
      "Greet",
      menu,
      ship,
    ]);

    const reading = { nodes: { a: { instruction: { file: FIXTURES.sop.file } } }, entry: "a" };
    const { workflow_id: id, warnings } = (await session.ok("create_workflow", { workflow: reading })).json;
    expect(warnings.join()).toContain("cannot be read from text");
    expect((await session.ok("get_workflow", { id })).text).not.toContain("Rotate a key");

    const mistaken = { name: "A", steps: [{ id: "a", description: "No action" }] };
    const { errors } = (await session.ok("validate_workflow", { workflow: mistaken })).json;
    expect(JSON.stringify(errors)).toContain("steps[0].action");
  });

  it("loads the importers only for what is not plainly native", async () => {
    let loads = 0;
    vi.doMock("../../src/importers/convert.ts", (original) => {
      loads++;
      return original();
    });
    const { readWorkflow } = await import("../../src/catalog/read-workflow.ts");
    const json = JSON.stringify(NATIVE);
    for (const given of [NATIVE, json, `Here it is:\n\`\`\`json\n${json}\n\`\`\``]) {
      expect((await readWorkflow(given)).workflow).toEqual(NATIVE);
    }
    expect(loads).toBe(0);
    const runbook = `# Runbook\n1. Save this:\n\`\`\`json\n${json}\n\`\`\``;
    expect([(await readWorkflow(runbook)).workflow.name, loads]).toEqual(["Runbook", 1]);
  });
});
