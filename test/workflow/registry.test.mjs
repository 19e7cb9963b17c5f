// A built-in action is one file and one line of the registry. This adds one to a copy of the source, and uses it.
import { execFileSync } from "node:child_process";
import { cpSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { scratchFolder } from "../support/scratch.mjs";
import { connectStdio, ROOT, runCli } from "../support/server.mjs";

const ACTION = `
import { renderText } from "../language/templates.ts";
import { builtInAction } from "./definition.ts";
import { template } from "./fields.ts";

export const reverseAction = builtInAction({
  name: "reverse",
  fields: { phrase: template },
  needs: ["phrase"],
  summary: "The server",
  synopsis: "phrase",
  icon: "tool",
  title: (step) => \`Reverse \${step.phrase}\`,
  begin: (step, lookup) => ({ type: "complete", result: [...renderText(step.phrase ?? "", lookup)].reverse().join("") }),
});`;

test("a new built-in action reaches the engine, lint, the graph, the reference and the schema", async () => {
  const copy = scratchFolder();
  const read = (path) => readFileSync(join(copy, path), "utf8");
  const node = (...args) => execFileSync(process.execPath, args, { cwd: copy });
  for (const entry of ["src", "scripts", "data", "docs", "package.json", "tsconfig.json", "tsconfig.types.json"]) {
    cpSync(join(ROOT, entry), join(copy, entry), { recursive: true });
  }
  symlinkSync(join(ROOT, "node_modules"), join(copy, "node_modules"), "junction");
  writeFileSync(join(copy, "src/actions/reverse.ts"), ACTION);
  const registry = read("src/actions/registry.ts").replace("] as const", "  reverseAction,\n] as const");
  writeFileSync(join(copy, "src/actions/registry.ts"), `import { reverseAction } from "./reverse.ts";\n${registry}`);
  node("--import", "tsx", "scripts/generate.ts");
  node("scripts/build.mjs");

  const main = join(copy, "dist", "main.js");
  const session = await connectStdio({ command: [process.execPath, main] });
  const steps = [{ action: "reverse", phrase: "{{word}}", save_result_as: "back" }];
  expect((await session.begin({ inputs: { word: {} }, steps }, { word: "live" })).json.final_variables.back).toBe(
    "evil",
  );
  const review = await session.ok("validate_workflow", {
    workflow: { name: "W", steps: [...steps, { action: "reverse" }] },
  });
  expect(review.json).toMatchObject({
    errors: [expect.stringContaining("phrase")],
    warnings: [expect.stringContaining("word")],
  });
  expect((await runCli(["graph", "Test", "--data", session.data], { main })).stdout).toContain("Reverse");
  expect(JSON.stringify(await session.client.listTools())).toContain("reverse{phrase}");
  expect((await session.ok("workflow_guide", { topic: "actions" })).text).toContain("| `reverse` | `phrase` |");
  expect(read("docs/tools.md")).toContain("reverse{phrase}");
  expect(read("data/workflow.schema.json")).toContain('"phrase"');
});
