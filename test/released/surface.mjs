// Lists what programs can rely on in a build: its tools, arguments, reply fields, flags and routes. One fact a line.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { folderWithConfig, troubledConnector } from "../support/connectors.mjs";
import { scratchFolder } from "../support/scratch.mjs";
import { connectStdio, runCli, startHttp } from "../support/server.mjs";
import { ask } from "../support/steps.mjs";

const TOKEN = "only-for-describing-the-routes";
const SAMPLE = {
  name: "Sample",
  description: "Every kind of reply",
  tags: ["sample"],
  inputs: { topic: { type: "string", default: "bees" } },
  steps: [
    { id: "both", action: "parallel", parallel_steps: ["left", "right"] },
    ask("left"),
    ask("right"),
    { id: "gate", action: "approval", message: "Go?", timeout_ms: 3_600_000 },
    ask("last"),
  ],
};

function typeOf(value) {
  if (value === null) return "null";
  return Array.isArray(value) ? "array" : typeof value;
}

/** The path and the type of everything in a value. The items of a list share one path. */
function shapeOf(value, path) {
  const children =
    typeOf(value) === "object" ? Object.entries(value).map(([key, item]) => [item, `${path}.${key}`]) : [];
  const items = Array.isArray(value) ? value.map((item) => [item, `${path}[]`]) : [];
  return [`${path}: ${typeOf(value)}`, ...[...children, ...items].flatMap((child) => shapeOf(...child))];
}

function argumentsOf({ type, enum: options = [], properties = {}, items }, path) {
  return [
    `${path}: ${type}`,
    ...options.map((option) => `${path} takes ${option}`),
    ...(items ? argumentsOf(items, `${path}[]`) : []),
    ...Object.entries(properties).flatMap(([name, field]) => argumentsOf(field, `${path}.${name}`)),
  ];
}

async function describeTools(session) {
  const facts = [];
  for (const { name, inputSchema, annotations } of (await session.client.listTools()).tools) {
    facts.push(...argumentsOf(inputSchema, `tool ${name}`), `tool ${name} requires [${inputSchema.required ?? ""}]`);
    facts.push(`tool ${name} only reads: ${annotations.readOnlyHint}`);
  }
  const call = async (name, input, label = name) => {
    const reply = await session.call(name, input);
    facts.push(`reply ${label} is an error: ${reply.isError}`);
    if (reply.json) facts.push(...shapeOf(reply.json, `reply ${label}`));
    if (reply.run) facts.push(...shapeOf(reply.run, `_meta ${label}`), `_meta ${label} is ${reply.run.status}`);
    return reply;
  };

  await call("validate_workflow", { workflow: { name: "Bad", colour: 1, steps: [{ action: "branch" }] } });
  await call("create_workflow", { workflow: SAMPLE });
  await call("update_workflow", { id: "Sample", updates: { goal: "Two" }, increment_version: true, reason: "Why" });
  await call("rollback_workflow", { workflow_id: "Sample", target_version: "1.0.0" });
  await call("get_workflow_versions", { workflow_id: "Sample" });
  const { execution_id } = (await call("start_workflow", { id: "Sample" })).run;
  const step = (label, fields) =>
    call("run_workflow_step", { execution_id, ...fields }, `run_workflow_step (${label})`);
  await step("failed", { step_id: "left", error: "It broke" });
  await call("control_execution", { execution_id, action: "resume" });
  await step("refused", { step_id: "absent", step_result: "x" });
  await step("waiting", { step_result: { left: "x".repeat(200), right: "y" } });
  await call("get_execution", { execution_id });
  await call("get_execution", { execution_id, variable: "rleft" }, "get_execution (variable)");
  await step("ended early", { next_step_needed: false });
  await call("list_executions", {});
  await call("list_workflows", { query: "Sample" });
  await call("get_workflow", { id: "Sample" });
  await call("workflow_guide", {});
  await call("delete_workflow", { id: await session.create({ name: "Doomed", steps: [ask(1)] }) });

  const { prompts } = await session.client.listPrompts();
  const { resourceTemplates } = await session.client.listResourceTemplates();
  facts.push(...shapeOf(prompts, "prompts"), ...prompts.map(({ name }) => `prompt ${name}`));
  facts.push(...resourceTemplates.map(({ uriTemplate }) => `resource ${uriTemplate}`));
  return facts;
}

async function describeFlags(main) {
  const help = async (...words) => (await runCli([...words, "--help"], { main })).stdout;
  const flagsIn = (text, command) =>
    Array.from(
      text.matchAll(/^ {2}((?:-\w, )?--[\w-]+(?: <)?)/gm),
      ([, flag]) => `flag ${command} ${flag.replace("<", "VALUE")}`,
    );
  const top = await help();
  const facts = flagsIn(top, "(server)");
  for (const [, command] of top.slice(top.indexOf("Commands:")).matchAll(/^ {2}(\w+)/gm)) {
    facts.push(...flagsIn(await help(command), command));
  }
  return facts;
}

async function describeCommands(main, data) {
  const facts = [];
  const folder = scratchFolder();
  writeFileSync(join(folder, "file.json"), JSON.stringify({ ...SAMPLE, name: "From a file", colour: 1 }));
  writeFileSync(join(folder, "mock.json"), "{}");
  const cli = async (line, input) => {
    const { code, stdout } = await runCli([...line.split(" "), "--json", "--data", data], { main, input, cwd: folder });
    const label = `command ${line.replace(/[\d-]{36}/, "ID")}`;
    facts.push(`${label} exits with ${code}`, ...shapeOf(JSON.parse(stdout), label));
    return JSON.parse(stdout);
  };
  const { execution_id: id } = await cli("run Sample", "a\nb\n");
  await cli(`show ${id}`);
  await cli(`run --continue ${id}`, "yes\n!error It broke\n");
  await cli(`run --resume ${id}`, "c\n");
  await cli(`show ${id}`);
  const others = ["validate file.json", "convert file.json", "import file.json", "export Sample", "list Sample"];
  others.push("diff Sample 1 2", "rollback Sample 2", "run Sample --dry-run", "run Sample --mock mock.json");
  others.push("runs", "stats", "connectors", "prune --older-than 1d", "doctor");
  for (const line of others) await cli(line);
  return facts;
}

async function describeRoutes(session, main) {
  const facts = [];
  const { url } = await startHttp({
    data: session.data,
    command: [process.execPath, main],
    env: { STEPWISE_TOKEN: TOKEN },
  });
  const first = await session.ok("start_workflow", { id: "Sample" });
  const id = (await session.answer(first, { left: "x", right: "y" })).run.execution_id;
  const request = async (line, body) => {
    const [method, path] = line.split(" ");
    const headers = { authorization: `Bearer ${TOKEN}`, "content-type": "application/json" };
    const response = await fetch(new URL(path.replace(":id", id), url), {
      method,
      headers,
      body: JSON.stringify(body),
    });
    const json = response.headers.get("content-type")?.includes("json") ? await response.json() : undefined;
    facts.push(`route ${line} gives ${response.status}`, ...(json ? shapeOf(json, `route ${line}`) : []));
    return json;
  };
  const reads = [
    "session",
    "workflows?query=Sample",
    "workflows/Sample",
    "workflows/Sample/history",
    "workflows/absent",
  ];
  reads.push("workflows/Sample/diff?from=1&to=2", "workflows/Sample/export?format=yaml", "runs");
  reads.push("runs/:id/moments?before=9", "runs/:id/variable?key=0:rleft", "runs/:id/answer?seq=2");
  for (const path of ["/", "/app.js", "/app.css", "/icon.svg", "/healthz", ...reads.map((read) => `/api/${read}`)]) {
    await request(`GET ${path}`);
  }
  const { approvals } = await request("GET /api/runs/:id");
  await request("POST /api/runs/:id/decision", { task: approvals[0].task, approved: true });
  await request("POST /api/runs/:id/control", { type: "cancel" });
  await request("POST /mcp", { jsonrpc: "2.0", id: 1, method: "ping" });
  const workflow = { ...SAMPLE, name: "Drafted", colour: 1 };
  await request("POST /api/review", { workflow });
  await request("POST /api/workflows", { workflow });
  await request("PUT /api/workflows/Drafted", { workflow: { ...workflow, goal: "Two" }, expected_revision: 1 });
  await request("POST /api/workflows/Drafted/rollback", { revision: 1 });
  await request("DELETE /api/workflows/Drafted");
  await request("POST /api/workflows/Drafted/restore");
  await request("POST /api/import?name=drafted.json", workflow);
  return facts;
}

/** `main` is a build's `dist/main.js`. */
export async function describeSurface(main) {
  const data = folderWithConfig({ mcpServers: { t: troubledConnector().entry } });
  const session = await connectStdio({ data, command: [process.execPath, main] });
  const facts = [
    ...(await describeTools(session)),
    ...(await describeFlags(main)),
    ...(await describeCommands(main, data)),
    ...(await describeRoutes(session, main)),
  ];
  return [...new Set(facts)].sort();
}
