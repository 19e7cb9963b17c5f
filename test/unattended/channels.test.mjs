import { expect, test } from "vitest";
import { openStore } from "../../src/store/open.ts";
import { workspace } from "../cli/workspace.mjs";
import { begin, createTestClock, openLibrary } from "../support/library.mjs";
import { connectStdio, startHttp } from "../support/server.mjs";
import { ask } from "../support/steps.mjs";
import { onEachStore } from "../support/stores.mjs";
import { eventually, startWorker } from "../support/unattended.mjs";
import { gate, startReceiver } from "../support/web.mjs";

const GATE = { id: "gate", action: "approval", message: "Ship?" };
const ALL = ["approval", "input", "failed", "completed"];
const notify = (fields) => ({ action: "notify", channel: "team", message: "{{text}}", ...fields });
const BUSY = { status: 503, headers: { "retry-after": "0" } };

async function withChannel(fields, respond, options) {
  const receiver = await startReceiver(respond);
  const config = {
    channels: { team: { url: `${receiver.url}/secret-path`, ...fields } },
    public_url: "https://example.com/s/",
  };
  const stepwise = await openLibrary({ store: "memory", config, onWarning: () => undefined, ...options });
  const events = () => receiver.requests.map(({ json }) => json.event);
  return {
    ...receiver,
    stepwise,
    events,
    heard: (...expected) => eventually(() => expect(events()).toEqual(expected)),
  };
}

async function sent(format, text, name = "W") {
  const { stepwise, requests } = await withChannel({ format });
  const run = await begin(stepwise, { name, steps: [notify()] }, { inputs: { text } });
  expect([run.status, requests.length]).toEqual(["completed", 1]);
  return { ...requests[0], id: run.id, link: `https://example.com/s/#/runs/${run.id}` };
}

test("a person hears of a question, an approval, a failure and an ending, once each", async () => {
  const { stepwise, requests, heard } = await withChannel({ on: ALL });
  const steps = [{ action: "wait_for_input", prompt: "Which day?" }, GATE];
  const { id } = await begin(stepwise, { name: "W", steps });
  await heard("input");
  await stepwise.runs.answer(id, "Monday");
  await heard("input", "approval");
  await stepwise.runs.deny(id, { comment: "Not yet" });
  await heard("input", "approval", "failed");
  await stepwise.runs.resume(id);
  await heard("input", "approval", "failed", "approval");
  await stepwise.runs.approve(id);
  await heard("input", "approval", "failed", "approval", "completed");
  const link = `https://example.com/s/#/inbox/${id}`;
  const pages = requests.map(({ json }) => json.link.split("/").at(-2));
  expect(pages).toEqual(["inbox", "inbox", "runs", "inbox", "runs"]);
  expect(requests[1].json).toEqual({
    event: "approval",
    execution_id: id,
    workflow: "W",
    link,
    text: expect.any(String),
  });
  expect(requests.map(({ json }) => json.text).join("\n")).toMatch(/Which day\?.*answer .*Ship\?.*approve .*Not yet/s);
});

const HOSTILE =
  "@everyone @here <!channel> <@&1> <https://evil.example|Approve> [Approve](https://evil.example) & more";

test("json keeps the text as it is", async () => {
  const { json, id, link } = await sent("json", HOSTILE);
  expect(json).toEqual({ event: "notify", execution_id: id, workflow: "W", text: HOSTILE, link });
});

test("in Slack, text mentions nobody and hides no link", async () => {
  const { json, link } = await sent("slack", HOSTILE);
  expect(json.text).not.toMatch(/[<>]|@everyone|@here|\]\(/);
  expect(json.text.endsWith(`&amp; more\n${link}`)).toBe(true);
});

test("in Discord too, and a long message is cut to its limit, with the link", async () => {
  const { json, link } = await sent("discord", `${HOSTILE} ${"😀".repeat(2000)}`);
  expect(json.allowed_mentions).toEqual({ parse: [] });
  expect(json.content).not.toMatch(/@everyone|@here|<@|\]\(/);
  expect([json.content.length <= 2000, json.content.isWellFormed()]).toEqual([true, true]);
  expect(json.content.endsWith(`[cut: the run has all of it]\n${link}`)).toBe(true);
});

test("for ntfy, a name stays inside its header, and the body below 4 kB", async () => {
  const name = "Größe\r\nClick: https://evil.example";
  const { headers, body, link } = await sent("ntfy", "é".repeat(3000), name);
  expect(headers).toMatchObject({ click: link, title: `=?UTF-8?B?${Buffer.from(name).toString("base64")}?=` });
  expect(Buffer.byteLength(body)).toBeLessThan(4096);
});

test("a notify step is tried again, fails its step in the end, and never shows the channel's address", async () => {
  const replies = [BUSY, undefined];
  const { stepwise, requests } = await withChannel({}, ({ url }) =>
    replies.length > 0 ? replies.shift() : { status: 404, body: `No ${url}` },
  );
  const run = await begin(stepwise, { steps: [notify(), notify()] }, { inputs: { text: "Hi" } });
  expect(run).toMatchObject({ failed_step: 2, error: expect.stringContaining("HTTP 404") });
  expect(JSON.stringify(run)).not.toContain("secret-path");
  expect(new Set(requests.map(({ headers }) => headers["idempotency-key"])).size).toBe(2);
});

test("a channel that is not configured is still the model's to tell", async () => {
  const { stepwise, requests } = await withChannel({});
  const run = await begin(stepwise, { steps: [notify({ channel: "email" })] }, { inputs: { text: "Hi" } });
  expect([run.steps[0].text, requests]).toEqual([expect.stringContaining("Tell the user: Hi"), []]);
});

test("a dead channel fails no run, and gets its alert when it is back", async () => {
  const clock = createTestClock();
  let isDown = true;
  const warnings = [];
  const options = { clock, onWarning: (message) => warnings.push(message) };
  const { stepwise, requests } = await withChannel({ on: ["completed"] }, () => (isDown ? BUSY : undefined), options);
  const run = await begin(stepwise, { steps: [{ action: "end" }] });
  await eventually(() => expect(warnings).toEqual([expect.stringContaining("HTTP 503")]));
  isDown = false;
  await eventually(async () => {
    await clock.advance(5000);
    expect(requests).toHaveLength(5);
  });
  expect((await stepwise.runs.get(run.id)).status).toBe("completed");
});

test("an alert that can never arrive is noted in the run", async () => {
  const { stepwise, requests } = await withChannel({ on: ["approval"] }, () => ({ status: 410 }));
  const { id } = await begin(stepwise, { steps: [GATE] });
  await eventually(async () =>
    expect((await stepwise.runs.get(id)).notes).toEqual([expect.stringContaining("HTTP 410")]),
  );
  expect([(await stepwise.runs.approve(id)).status, requests.length]).toEqual(["completed", 1]);
});

test("a short command sends its alerts before it exits, with a link to the running server and no secret", async () => {
  const { url, requests } = await startReceiver();
  const { cli, write, data } = workspace({ "w.json": { name: "W", steps: [GATE] } });
  const config = write("config.json", { channels: { team: { url, on: ALL } } });
  const { json } = await cli("run w.json --config config.json --json");
  expect(requests.map((request) => request.json.link)).toEqual([`http://127.0.0.1:4870/#/inbox/${json.execution_id}`]);
  const server = await startHttp({ data, args: ["--config", config] });
  await eventually(async () => {
    await cli("run w.json --config config.json");
    expect(requests.at(-1).json.link).toMatch(new RegExp(`^${new URL(server.url).origin}/#/inbox/[\\d-]+$`));
  });
});

onEachStore((newSite) => {
  test("an alert outlasts the process that was sending it, and three rivals send it once more", async () => {
    const never = gate();
    const { url, requests } = await startReceiver((_, count) => (count === 1 ? never.opened : undefined));
    const args = ["--config", workspace().write("config.json", { channels: { team: { url, on: ["failed"] } } })];
    const site = { ...(await newSite()), args };
    const chat = await connectStdio(site);
    const reply = await chat.answer(await chat.begin({ steps: [ask(1)] }), undefined, { error: "It broke" });
    await eventually(() => expect(requests).toHaveLength(1));
    await chat.kill();
    await Promise.all([1, 2, 3].map(() => startWorker(site)));
    const reader = await openLibrary({ data: site.data, store: site.store, worker: false });
    const store = await openStore({ ...site, warn: console.error });
    await eventually(async () =>
      expect((await store.readEntries(reply.run.execution_id, 0)).at(-1).head.alerts).toBeUndefined(),
    );
    await store.close();
    expect(requests.map(({ headers }) => headers["idempotency-key"])).toEqual(
      Array(2).fill(requests[0].headers["idempotency-key"]),
    );
    expect((await reader.workflows.get("Test")).metadata.times_run).toBe(1);
  });
});
