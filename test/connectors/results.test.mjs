// All that a connector can send back.
import { beforeAll, expect, test } from "vitest";
import { connectConfigured, everythingKeptBy, referenceServer, settled, toolStep } from "../support/connectors.mjs";
import { said, startRemote } from "../support/remote-connector.mjs";

const PICTURE = { type: "image", mimeType: "image/png", data: "aGVsbG8=" };
const compute = (value, name) => ({ action: "transform", value, save_result_as: name });
const look = { action: "analyze", description: "Look" };
const pythonList = (items) => ({
  content: items.map((item) => ({ type: "text", text: JSON.stringify(item, null, 2) })),
  structuredContent: { result: items },
});
let session;

beforeAll(async () => {
  const misfit = () => said("5", { structuredContent: { n: "five" } });
  misfit.definition = { outputSchema: { type: "object", properties: { n: { type: "number" } } } };
  const { url } = await startRemote({
    tools: {
      misfit,
      rows: ({ count }) => pythonList(Array.from({ length: count }, (_, index) => ({ name: `row${index}` }))),
      weather: ({ city = "Oslo" }) => ({
        content: [{ type: "text", text: "Mild" }, { type: "resource_link", uri: "demo://map", name: "Map" }, PICTURE],
        structuredContent: { city, hours: [8, 9], key: "hidden-token-value" },
      }),
      huge: () => said("small", { structuredContent: { a: "x".repeat(4e6), b: 1 } }),
    },
  });
  const all = { command: process.execPath, args: [referenceServer("everything"), "stdio"] };
  const mcpServers = {
    remote: { url, headers: { "x-api-key": "hidden-token-value" } },
    all,
    strict: { ...all, allow: ["echo"], deny: ["get_prompt"] },
  };
  session = await connectConfigured({ mcpServers });
});

const run = (...steps) => settled(session, session.begin({ steps }));
const valuesOf = async (...steps) => (await run(...steps)).json.final_variables;
const imagesIn = async (name, args) => (await session.client.callTool({ name, arguments: args })).content.slice(1);

test("the result is the text, and paths, tags, schemas and save_fields reach the structure", async () => {
  const output = { type: "object", required: ["city"] };
  const { json } = await run(
    toolStep("remote.weather", {}, { output, save_fields: { first: "$.hours[0]", key: "key" } }),
    compute("{{out}} in {{out.city | upcase}}{% for hour in out.hours %} {{hour}}{% endfor %}", "line"),
    compute("out == 'Mild' && out.hours.length == 2 && out.links[0].uri == 'demo://map'", "holds"),
  );
  expect(json.final_variables).toEqual({
    out: "Mild",
    first: 8,
    key: "[redacted]",
    line: "Mild in OSLO 8 9",
    holds: true,
  });
  expect(json.links).toEqual({ out: [{ uri: "demo://map", name: "Map" }] });
  expect(everythingKeptBy(session)).not.toContain("hidden-token-value");
});

test.each([0, 1, 3])("a list of %i from a Python server can be counted and looped over", async (count) => {
  const values = await valuesOf(
    toolStep("remote.rows", { count }),
    { action: "loop", over: "out", steps: ["name"], save_result_as: "names" },
    { id: "name", ...compute("item.name", "name") },
    compute("[out.length, out.result.length]", "lengths"),
  );
  expect(values).toMatchObject({ names: ["row0", "row1", "row2"].slice(0, count), lengths: [count, count] });
});

test("results that a loop collected keep their structures", async () => {
  const values = await valuesOf(
    { action: "loop", over: ["Oslo", "Rome"], steps: ["ask"], save_result_as: "all" },
    toolStep("remote.weather", { city: "{{item}}" }, { id: "ask" }),
    { action: "loop", over: "all", steps: ["tell"], save_result_as: "told" },
    { id: "tell", ...compute("{{item}} {{item.city}} {{all[0].city}}", "one") },
  );
  expect(values.told).toEqual(["Mild Oslo Oslo", "Mild Rome Oslo"]);
});

test("the model gets an image and a link once, with the step that may see them, and again on request", async () => {
  const steps = [look, toolStep("remote.weather", {}), { ...look, dependencies: [] }, look, look];
  const {
    run: { execution_id },
  } = await session.begin({ steps });
  const next = () =>
    session.client.callTool({ name: "run_workflow_step", arguments: { execution_id, step_result: "ok" } });
  const [hidden, shown, later] = [await next(), await next(), await next()];
  expect([hidden, shown, later].map(({ content }) => content.slice(1))).toEqual([[], [PICTURE], []]);
  expect(shown.content[0].text).toContain("demo://map");
  expect(await imagesIn("get_execution", { execution_id, variable: "out" })).toEqual([PICTURE]);
});

test("an image comes with a batch whose later step may see it", async () => {
  const steps = [toolStep("remote.weather", {}), { ...look, dependencies: [] }, look];
  expect(
    await imagesIn("start_workflow", { id: await session.create({ name: "Batch", pace: "batch", steps }) }),
  ).toEqual([PICTURE]);
});

test("the official server's image and structure come through", async () => {
  const id = await session.create({ name: "Image", steps: [toolStep("all.get-tiny-image", {}), look] });
  expect(await imagesIn("start_workflow", { id })).toMatchObject([{ type: "image", mimeType: "image/png" }]);
  const values = await valuesOf(
    toolStep("all.get-structured-content", { location: "Chicago" }),
    compute("out.humidity > 0", "wet"),
  );
  expect(values.wet).toBe(true);
});

test("a structure that is too large is said to be left out, and one that breaks its schema fails the step", async () => {
  expect((await run(toolStep("remote.huge", {}))).json).toMatchObject({
    final_variables: { out: "small" },
    notes: expect.arrayContaining([expect.stringContaining("Only the text was kept")]),
  });
  expect((await run(toolStep("remote.misfit", {}))).json.error).toContain("structuredContent.n: must be number");
});

const resource = (uri, connector = "all") => ({ action: "read_resource", connector, uri, save_result_as: "out" });
const prompt = (name, parameters, connector = "all") => ({
  action: "get_prompt",
  connector,
  prompt: name,
  parameters,
  save_result_as: "out",
});

test.each([
  [resource("demo://resource/dynamic/text/{{n}}"), /^Resource 2: This is a plaintext/],
  [resource("demo://resource/dynamic/blob/1"), /^Resource 1: /],
  [prompt("args-prompt", { city: "Oslo", state: "{{n}}" }), /weather in Oslo, 2/],
])("the server reads %j as text", async (step, text) => {
  const {
    run: { execution_id },
  } = await run(compute(2, "n"), step);
  expect((await session.ok("get_execution", { execution_id, variable: "out" })).json.value).toMatch(text);
});

test.each([
  [resource("demo://none"), /Connector all could not give "demo:\/\/none"/],
  [prompt("args-prompt", {}), /could not give "args-prompt".*city/s],
  [resource("x", "remote"), /Connector remote has no resources/],
  [resource("x", "absent"), /the connector "absent" in mcpServers/],
  [prompt("simple-prompt", {}, "strict"), /strict.get_prompt is denied/],
])("%j fails with its cause", async (step, error) => {
  expect((await run(step)).json.error).toMatch(error);
});

test("a read that allow does not name waits for a person, and a missing connector is named at the save", async () => {
  const waiting = await run(resource("demo://resource/dynamic/text/1", "strict"));
  expect([waiting.run.status, waiting.text]).toEqual(["waiting", expect.stringContaining("approval")]);
  const { text } = await session.ok("validate_workflow", { workflow: { name: "W", steps: [resource("x", "al")] } });
  expect(text).toContain('Did you mean \\"all\\"');
});
