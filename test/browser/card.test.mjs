import { existsSync } from "node:fs";
import { join } from "node:path";
import { getToolUiResourceUri } from "@modelcontextprotocol/ext-apps/app-bridge";
import { build } from "esbuild";
import { afterEach, beforeAll, expect, test } from "vitest";
import { APPS, GATED, gate } from "../support/cards.mjs";
import { connectConfigured, filesystemConnector, toolStep } from "../support/connectors.mjs";
import { scratchFolder } from "../support/scratch.mjs";
import { ROOT, runCli } from "../support/server.mjs";
import { ask } from "../support/steps.mjs";
import { accessibilityFaults, button, closePages, openPage } from "./browser.mjs";

let session;
let hostScript;
let files;
beforeAll(async () => {
  files = scratchFolder();
  session = await connectConfigured({ mcpServers: { fs: filesystemConnector(files) } }, { extensions: APPS });
  const entryPoints = [join(ROOT, "test", "browser", "chat-host.mjs")];
  hostScript = (await build({ entryPoints, bundle: true, write: false })).outputFiles[0].text;
});
afterEach(async () => expect(await closePages()).toEqual([]));

/** Starts a workflow as a model would, and shows its card as a host would. `told` gathers the card's messages. */
async function startInChat(workflow, { inputs, takesMessages = true, relay = (call) => call() } = {}) {
  const { client } = session;
  const input = { id: await session.create({ name: "Release", ...workflow }), inputs };
  const result = await client.callTool({ name: "start_workflow", arguments: input });
  const tool = (await client.listTools()).tools.find(({ name }) => name === "start_workflow");
  const [{ text: html }] = (await client.readResource({ uri: getToolUiResourceUri(tool) })).contents;
  const told = [];
  const page = await openPage("about:blank");
  await page.exposeFunction("callTool", (params) => relay(() => client.callTool(params)));
  await page.exposeFunction("tellModel", (message) => void told.push(message));
  await page.addScriptTag({ content: hostScript });
  await page.evaluate((given) => window.showCard(given), { html, input, result, takesMessages });
  const card = await (await page.locator("iframe").elementHandle()).contentFrame();
  return { page, card, told, first: { run: result._meta?.["stepwise/run"] } };
}

/** Makes the call that the card's message asks for. */
async function obey(told) {
  await expect.poll(() => told).toMatchObject([{ role: "user" }]);
  const [, tool, execution_id, turn] = /call (\w+) with execution_id (\S+), turn (\d+)/.exec(told[0].content[0].text);
  return session.ok(tool, { execution_id, turn });
}

test("the card follows a run, a person approves on it, and the model goes on to the end", async () => {
  const { page, card, told, first } = await startInChat({ steps: [ask(1), gate(2), ask(3)] });
  await card.getByText("Running, 0 of 3 steps passed").waitFor();
  await session.answer(first, "drafted");
  await card.getByLabel("Comment").fill("Read it twice");
  expect(await card.getByRole("listitem").allTextContents()).toEqual(["DoneDo 1"]);
  const hiddenHeight = () => card.evaluate(() => document.documentElement.scrollHeight - window.innerHeight);
  await expect.poll(hiddenHeight).toBe(0);
  const inBothThemes = { evaluate: card.evaluate.bind(card), emulateMedia: page.emulateMedia.bind(page) };
  expect(await accessibilityFaults(inBothThemes)).toEqual([]);
  await button(card, "Approve").click();
  const third = await obey(told);
  expect(third.text).toMatch(/Approved by \S+: Read it twice/);
  await session.answer(third, "sent");
  await card.getByText('Workflow "Release" completed successfully').waitFor();
  expect(await card.getByRole("button").count()).toBe(0);
});

test("a denial fails the run, and the model hears why", async () => {
  const { card, told } = await startInChat(GATED);
  await card.getByLabel("Comment").fill("Not today");
  await button(card, "Deny").click();
  expect((await obey(told)).json).toMatchObject({ status: "failed", error: expect.stringContaining("Not today") });
  await card.getByText(/failed: .*Not today/).waitFor();
});

test("the card shows the exact call, which the server makes only after the approval", async () => {
  const path = join(files, "note.txt");
  const { card } = await startInChat({ steps: [toolStep("fs.write_file", { path, content: "Hello" })] });
  expect(await card.locator("pre").textContent()).toContain(JSON.stringify({ path, content: "Hello" }));
  expect(existsSync(path)).toBe(false);
  await button(card, "Approve").click();
  await card.getByText("completed successfully").waitFor();
  expect(existsSync(path)).toBe(true);
});

test("users' text stays text, and none of it is said to the model in the user's name", async () => {
  const markup = "<img src=x><b>bold</b></script>";
  const steps = [{ action: "checkpoint", name: markup }, gate(2, { message: "Ship {{what}}?" })];
  const { card, told } = await startInChat({ name: markup, steps }, { inputs: { what: markup } });
  await card.getByText(`Ship ${markup}?`).waitFor();
  expect(await card.getByRole("heading", { level: 1 }).textContent()).toBe(markup);
  expect(await card.getByRole("listitem").textContent()).toContain(markup);
  expect(await card.locator("img, b").count()).toBe(0);
  await card.getByLabel("Comment").fill(markup);
  await button(card, "Deny").click();
  await card.getByText(/failed: .*<b>bold/).waitFor();
  expect(await card.locator("img, b").count()).toBe(0);
  await expect.poll(() => told).toHaveLength(1);
  expect(JSON.stringify(told)).not.toContain("bold");
});

test("a comment outlasts other changes, and a request that was decided elsewhere goes away", async () => {
  const steps = [{ id: 9, action: "parallel", parallel_steps: [1, 2] }, gate(1), gate(2)];
  const { card, told, first } = await startInChat({ steps });
  await card.getByLabel("Comment").last().fill("Half a thought");
  await runCli(["approve", first.run.execution_id, "--step", "1", "--data", session.data]);
  await expect.poll(() => button(card, "Approve").count()).toBe(1);
  expect([await card.getByLabel("Comment").inputValue(), told]).toEqual(["Half a thought", []]);
});

test("the second half of a double click does not approve the next request", async () => {
  const { card, told } = await startInChat({ steps: [gate(1), gate(2)] });
  await button(card, "Approve").click();
  await card.getByText("Pass 2?").waitFor();
  await button(card, "Approve").dispatchEvent("click", { detail: 2 });
  await button(card, "Deny").click();
  await expect.poll(() => told.map(({ content }) => content[0].text.split(" ")[1])).toEqual(["approved", "denied"]);
});

test("where the host takes no messages, the card says what to tell the model", async () => {
  const { card, first } = await startInChat(GATED, { takesMessages: false });
  await button(card, "Approve").click();
  await card.getByText(new RegExp(`Send this to the model yourself.*${first.run.execution_id}`, "s")).waitFor();
});

test("a card whose calls keep failing says so, and can be refreshed", async () => {
  let isDown = true;
  const relay = (call) => (isDown ? Promise.reject(new Error("The server is away.")) : call());
  const { card } = await startInChat(GATED, { relay });
  await card.getByText(/could not be read.*The server is away/).waitFor();
  isDown = false;
  await button(card, "Refresh").click();
  await button(card, "Approve").waitFor();
  expect(await card.getByText("could not be read").count()).toBe(0);
});

test("a start that failed shows its error, in the host's colours", async () => {
  const { page, card } = await startInChat({ inputs: { topic: { type: "string" } }, steps: [ask(1)] });
  await card.getByText(/topic/).waitFor();
  const styles = { variables: { "--color-text-primary": "rgb(1, 2, 3)" } };
  await page.evaluate((look) => window.bridge.setHostContext(look), { theme: "dark", styles });
  const look = () => card.evaluate(() => ["colorScheme", "color"].map((name) => getComputedStyle(document.body)[name]));
  await expect.poll(look).toEqual(["dark", "rgb(1, 2, 3)"]);
  expect(await page.evaluate(() => window.bridge.teardownResource({}))).toEqual({});
});

test("the card sends work back with what must change", async () => {
  const steps = [ask(1, { if: "exists(changes)" }), { id: 2, action: "approval", message: "Go?", on_changes: 1 }];
  const { card, first } = await startInChat({ steps });
  await card.getByLabel("Comment").fill("Name the date");
  await button(card, "Request changes").click();
  await card.getByText("You asked for changes").waitFor();
  expect(await session.answer(first)).toMatchObject({
    run: { step_id: 1 },
    text: expect.stringContaining("Name the date"),
  });
});
