import { existsSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { Ajv } from "ajv";
import { beforeAll, expect, test } from "vitest";
import { generatedFiles } from "../scripts/generated-files.ts";
import { workspace } from "./cli/workspace.mjs";
import { connectStdio, ROOT, runCli } from "./support/server.mjs";
import { answers } from "./support/steps.mjs";

const read = (...path) => readFileSync(join(ROOT, ...path), "utf8");
const PAGES = [
  "README.md",
  "CONTRIBUTING.md",
  "SECURITY.md",
  ...readdirSync(join(ROOT, "docs"))
    .filter((name) => name.endsWith(".md"))
    .map((name) => join("docs", name)),
];
const workflowsIn = (page) =>
  Array.from(read(page).matchAll(/^```json\n(.*?)^```/gms), ([, text]) => JSON.parse(text)).filter(
    (value) => value.name && value.steps,
  );

/** For each example of the guide: its inputs, the answers that matter, and the steps that it must ask for. */
const GUIDE_RUNS = {
  "Answer a ticket": [{ ticket: "Help" }, { triage: { urgency: 5 } }, "triage page reply"],
  "Plan a talk": [{ topic: "Bees" }, {}, "2"],
  "Digest a log": [{}, { 2: { message: "Disk full" } }, "1 2 3"],
  "Price an order": [{}, { 3: [true, "done"] }, "3 3"],
  "Draft until good": [{}, { rate: { score: 3 } }, "draft rate draft rate draft rate escalate"],
  "Check links": [{}, {}, "check#1 check#2 check#3"],
  "Weigh a plan": [{}, {}, "pros cons verdict"],
  "Release notes": [{}, { rate: { breaking: 1 } }, "list write rate warn"],
  "Publish a post": [{}, {}, "draft publish"],
  "Name a product": [{}, { propose: [false, true].map((free) => ({ name: "Bee", free })) }, "propose propose"],
  "Fetch a report": [{}, {}, "fetch tidy"],
  "Review, then test": [{}, {}, "1 2"],
  "Send a newsletter": [{}, { 1: "40" }, "1 5"],
  "Review a draft": [{}, {}, "write mend"],
  "Weekly digest": [{ topic: "Bees" }, {}, "write send"],
  "Handle a complaint": [{ customer: "A" }, {}, "reply"],
  "Summarize a text": [{ text: "Long" }, {}, "sum"],
  "Summarize for a child": [{ text: "Long" }, {}, "sift sum"],
  "Bedtime news": [{}, {}, "1 sift sum 3"],
};

let session;
beforeAll(async () => {
  const config = workspace().write("config.json", { agents: { reviewer: { command: "echo Nothing" } } });
  session = await connectStdio({ args: ["--config", config] });
});

test.each(workflowsIn("docs/format.md"))("the guide's example $name has no warnings and runs", async (workflow) => {
  const [inputs, results, expected] = GUIDE_RUNS[workflow.name];
  expect((await session.ok("create_workflow", { workflow })).json).not.toHaveProperty("warnings");
  let reply = await session.walk(await session.ok("start_workflow", { id: workflow.name, inputs }), answers(results));
  const { path } = reply;
  if (reply.run.action === "approval") {
    await runCli(["approve", reply.run.execution_id, "--data", session.data]);
    reply = await session.walk(await session.answer(reply));
    path.push(...reply.path);
  }
  expect([path.join(" "), reply.json.status]).toEqual([expected, "completed"]);
});

test("every workflow in the docs is valid, and fits the published JSON Schema", async () => {
  const fitsSchema = new Ajv({ strict: false }).compile(JSON.parse(read("data", "workflow.schema.json")));
  for (const workflow of PAGES.flatMap(workflowsIn)) {
    expect((await session.ok("validate_workflow", { workflow })).json, workflow.name).toEqual({
      valid: true,
      errors: [],
      warnings: [],
    });
    expect(fitsSchema(workflow), workflow.name).toBe(true);
  }
  expect(fitsSchema({ name: "W", steps: [{ action: "analyse" }] })).toBe(false);
});

test.each([
  [undefined, "## Overview"],
  ["loop", "## Loops"],
  ["on_error", "## Errors"],
  ["Branchs", "## Branches"],
  ["pace", "## Pace"],
  ["limit", "## Limitations"],
])("the guide on %s is %s", async (topic, heading) => {
  expect((await session.ok("workflow_guide", { topic })).text).toMatch(
    new RegExp(`^${heading}\n.*Topics: overview`, "s"),
  );
});

test.each(Object.entries(generatedFiles()))("%s is what npm run generate writes", (path, text) => {
  expect(read(path)).toBe(text);
});

test("the README's exchange is what the server says", async () => {
  const fresh = await connectStdio();
  await fresh.create(workflowsIn("README.md")[0]);
  const calls = Array.from(read("README.md").matchAll(/^> (\w+) (.*?)\n(.*?)\n(?:\n|```)/gms));
  expect(calls).toHaveLength(2);
  let id = "";
  for (const [, tool, input, expected] of calls) {
    const { text, run } = await fresh.ok(tool, JSON.parse(input.replace("…", id)));
    id = run.execution_id;
    expect(text.replaceAll(id, "…").replaceAll(id.slice(0, 12), "…")).toBe(expected);
  }
});

test("every error text under troubleshooting is one that the source has", () => {
  const files = readdirSync(join(ROOT, "src"), { recursive: true }).filter((name) => name.endsWith(".ts"));
  const source = files.map((name) => read("src", name)).join("\n");
  const texts = Array.from(read("docs", "troubleshooting.md").matchAll(/^\| `([^`]+)` \|/gm), ([, text]) => text);
  expect(texts.length).toBeGreaterThan(20);
  expect(texts.filter((text) => !source.includes(text))).toEqual([]);
});

function anchorsIn(path) {
  const headings =
    readFileSync(path, "utf8")
      .replace(/^```.*?^```/gms, "")
      .match(/^#+ .*/gm) ?? [];
  return headings.map((heading) =>
    heading
      .replace(/^#+ /, "")
      .toLowerCase()
      .replace(/[^\w -]/g, "")
      .replaceAll(" ", "-"),
  );
}

test("links between the pages lead to a file, and to a heading in it", () => {
  const broken = PAGES.flatMap((page) =>
    Array.from(read(page).matchAll(/\]\((?!https?:)([^)#]*)#?([^)]*)\)/g)).flatMap(([link, file, anchor]) => {
      const target = file ? join(ROOT, dirname(page), file) : join(ROOT, page);
      return existsSync(target) && (!anchor || anchorsIn(target).includes(anchor)) ? [] : [`${page}: ${link}`];
    }),
  );
  expect(broken).toEqual([]);
});
