import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterEach, beforeAll, describe, expect, test } from "vitest";
import { scratchFolder } from "../support/scratch.mjs";
import { startHttp } from "../support/server.mjs";
import { startStudio } from "../support/studio.mjs";
import { startEndpoint, startReceiver } from "../support/web.mjs";
import { accessibilityFaults, button, closePages, confirm, openPage, openStudio, stepOnGraph } from "./browser.mjs";

const MARKUP = "<img src=x onerror=alert(1)>";
const HOOK = { id: "push", webhook: true };
const YEARLY = { id: "yearly", schedule: "0 0 1 1 *", timezone: "Europe/Berlin", catch_up: false };
const question = (id, fields) => ({ id, action: "wait_for_input", prompt: `Well, ${id}?`, ...fields });
let origin;
let channel;
let studio;

beforeAll(async () => {
  const endpoint = await startEndpoint(() => `A digest ${MARKUP}`);
  channel = await startReceiver();
  const data = scratchFolder();
  const config = {
    tokens: ["admin", "run", "read"].map((role) => ({ name: role, role, token: `token-of-${role}` })),
    agents: { writer: { ...endpoint.agent, usd_per_million_tokens: { input: 100, output: 1000 } } },
    default_agent: "writer",
    channels: { team: { url: channel.url, on: ["input"] } },
  };
  writeFileSync(join(data, "config.json"), JSON.stringify(config));
  ({ origin } = new URL((await startHttp({ data })).url));
  studio = await startStudio();
});
afterEach(async () => expect(await closePages()).toEqual([]));

const open = (view, role = "admin", options = {}) =>
  openStudio({ origin, url: `${origin}/#token=token-of-${role}` }, view, options);
const statusOf = (page) => () => page.locator(".heading .badge").textContent();
const cardOf = (page, id) => page.getByRole("region", { name: `Trigger ${id}` });
const factOf = (card, name) => card.locator(`dt:text-is("${name}") + dd`);

async function send(url, token, body, method = "POST") {
  const response = await fetch(url, {
    method,
    headers: { authorization: `Bearer ${token}` },
    body: JSON.stringify(body),
  });
  expect(response.ok).toBe(true);
  return response.json();
}

const api = (path, body, method) => send(`${origin}/api/${path}`, "token-of-admin", body, method);

/** Stores a workflow with an enabled webhook. `fire` gives the id of a new run. */
async function hooked(workflow) {
  const { id } = await api("workflows", { workflow: { triggers: [HOOK], ...workflow } });
  const [{ path, secret }] = (await api(`workflows/${id}/triggers/enable`, { revision: 1 })).triggers;
  return { id, fire: async () => (await send(origin + path, secret, {})).execution_id };
}

/** Opens a run of these steps, and gives the answers that it has been sent. */
async function asking(steps, options) {
  const { run } = await studio.model.begin({ steps });
  const page = await openStudio(studio, `runs/${run.execution_id}`, options);
  const sent = [];
  page.on("request", (request) => request.url().endsWith("/input") && sent.push(request.postDataJSON().value));
  const asked = (id) => page.getByRole("region", { name: `Question of step ${id}` }).waitFor();
  return { page, sent, asked, field: page.getByLabel("Your answer") };
}

describe("questions", () => {
  test("each type has its control, and a refusal is shown", async () => {
    const { page, sent, asked, field } = await asking([
      question("name", { prompt: `Who is ${MARKUP}?`, validation: "A first name" }),
      question("story"),
      question("many", { input_type: "number" }),
      question("data", { input_type: "json" }),
      question("sure", { input_type: "boolean" }),
    ]);
    await asked("name");
    expect(await page.locator(".question-text p").allTextContents()).toEqual([
      `Who is ${MARKUP}?`,
      "A valid answer: A first name",
    ]);
    expect(await statusOf(page)()).toBe("Needs an answer");
    expect(await accessibilityFaults(page)).toEqual([]);
    await field.press("Enter");
    await field.fill("Nobody");
    await field.press("Enter");

    await asked("story");
    await expect.poll(() => field.evaluate((element) => element === document.activeElement)).toBe(true);
    for (const key of ["a", "Shift+Enter", "b", "Enter", "c", "Control+Enter"]) await page.keyboard.press(key);

    await asked("many");
    expect(await accessibilityFaults(page)).toEqual([]);
    await field.press("Enter");
    await field.fill("-2.5");
    await field.press("Enter");

    await asked("data");
    await field.fill("{oops");
    await button(page, "Answer").click();
    await page.getByRole("alert").getByText("it is not valid JSON").waitFor();
    expect(await field.inputValue()).toBe("{oops");
    expect(await accessibilityFaults(page)).toEqual([]);
    await field.fill("[1]");
    await button(page, "Answer").click();

    await button(page, "No").click();
    await expect.poll(statusOf(page)).toBe("Completed");
    expect(sent).toEqual(["Nobody", "a\nb\nc", -2.5, "{oops", "[1]", false]);
  });

  test("several come one at a time beside an approval, and keep what was typed", async () => {
    const { page, sent, asked, field } = await asking([
      { id: "all", action: "parallel", parallel_steps: ["first", "second", "gate"] },
      question("first", { prompt: "A long question. ".repeat(200) }),
      question("second"),
      { id: "gate", action: "approval", message: "Go?" },
    ]);
    const long = "A line of a long answer. ".repeat(8).concat("\n").repeat(100);
    await page.getByText("2 questions are waiting").waitFor();
    await field.fill(long);
    expect(await accessibilityFaults(page)).toEqual([]);
    await page.getByLabel("Question to show").selectOption({ label: "Step second" });
    await field.fill("Short");
    await field.press("Enter");
    await asked("first");
    await button(page, "Approve").click();
    await expect.poll(statusOf(page)).toBe("Needs an answer");
    await button(page, "Answer").click();
    await expect.poll(statusOf(page)).toBe("Completed");
    expect(sent).toEqual(["Short", long]);
  });

  test("on a phone Enter begins a new line", async () => {
    const phone = { viewport: { width: 390, height: 800 }, hasTouch: true, isMobile: true };
    const { page, sent, field } = await asking([question("story")], phone);
    for (const key of ["a", "Enter", "b"]) await field.press(key);
    await button(page, "Answer").tap();
    await expect.poll(statusOf(page)).toBe("Completed");
    expect(sent).toEqual(["a\nb"]);
  });
});

describe("triggers", () => {
  test("an admin enables, takes a later revision and disables, and sees the secret only once", async () => {
    const triggers = [YEARLY, HOOK, { id: "dropped", watch: "no-such-inbox/<b>*.pdf" }];
    const workflow = { name: "Watched", triggers, steps: [{ action: "approval", message: "Go?" }] };
    const { id } = await api("workflows", { workflow });
    const page = await open(`workflows/${id}`);
    const badges = () => page.locator(".trigger .badge").allTextContents();
    const hook = cardOf(page, "push");
    await page.getByRole("link", { name: "Triggers" }).click();
    await expect.poll(badges).toEqual(["Off", "Off", "Off"]);
    expect(await factOf(cardOf(page, "dropped"), "Files").textContent()).toBe(triggers[2].watch);
    await button(page, "Enable").click();
    await page.getByText("a model's later edits run too").waitFor();
    expect(await accessibilityFaults(page)).toEqual([]);
    await confirm(page, "Enable");
    expect(await badges()).toEqual(["On", "On", "On"]);
    expect(await page.locator(".notice").count()).toBe(0);
    expect(await factOf(hook, "Starts").textContent()).toBe("Revision 1, pinned");
    expect(await factOf(hook, "Runs work in").textContent()).toBe(process.cwd());
    const next = factOf(cardOf(page, "yearly"), "Next time").locator("time");
    expect(await next.getAttribute("datetime")).toMatch(/-12-31T23:00:00/);
    expect(await accessibilityFaults(page)).toEqual([]);

    const [url, secret] = await hook.locator(".copyable code").allTextContents();
    await page.context().grantPermissions(["clipboard-read", "clipboard-write"]);
    await button(hook, "Copy the secret").click();
    await hook.getByText("Copied").waitFor();
    expect(await page.evaluate(() => navigator.clipboard.readText())).toBe(secret);
    const { execution_id: runId } = await send(url, secret, {});
    await api(`workflows/${id}`, { workflow: { ...workflow, goal: "New" }, expected_revision: 1 }, "PUT");
    await page.reload();
    await page.getByText("start revision 1, and the latest is 2").waitFor();
    expect(await page.content()).not.toContain(secret);
    expect(await factOf(hook, "Last run").getByRole("link").getAttribute("href")).toBe(`#/runs/${runId}`);

    await button(page, "Enable again").click();
    await page.getByLabel("Follow the latest revision").check();
    await confirm(page, "Enable");
    expect(await factOf(hook, "Starts").textContent()).toBe("The latest revision, now 2");
    expect(await page.content()).not.toContain(secret);
    await button(page, "Disable").click();
    await confirm(page, "Disable");
    expect(await badges()).toEqual(["Off", "Off", "Off"]);
    expect(await factOf(hook, "Last run").getByRole("link").getAttribute("href")).toBe(`#/runs/${runId}`);
  });

  test("a revision that is saved while the dialog is open is not enabled", async () => {
    const workflow = { name: "Moving", triggers: [HOOK], steps: [question(1)] };
    const { id } = await api("workflows", { workflow });
    const page = await open(`workflows/${id}/triggers`);
    await button(page, "Enable").click();
    await api(`workflows/${id}`, { workflow: { ...workflow, version: "2.0.0" }, expected_revision: 1 }, "PUT");
    await page.locator(".heading").getByText("2.0.0").waitFor();
    await button(page.getByRole("dialog"), "Enable").click();
    await page.getByRole("alert").getByText("has changed since revision 1").waitFor();
  });

  test("other roles only look", async () => {
    const { id, fire } = await hooked({ name: "Looked at", steps: [question(1)] });
    await fire();
    for (const role of ["run", "read"]) {
      const page = await open(`workflows/${id}/triggers`, role);
      await factOf(cardOf(page, "push"), "Last run").waitFor();
      expect(await page.locator(".page :is(button, a)").allTextContents()).toEqual(["Copy"]);
    }
  });

  test("Studio on its own gives a webhook's path, and says what else must be running", async () => {
    const id = await studio.model.create({ name: "Alone", triggers: [HOOK, YEARLY], steps: [question(1)] });
    const page = await openStudio(studio, `workflows/${id}/triggers`);
    await button(page, "Enable").waitFor();
    expect(await page.locator(".notice").count()).toBe(0);
    await button(page, "Enable").click();
    await confirm(page, "Enable");
    await page.getByText("only until you stop it").waitFor();
    await page.getByText("Nothing is running to receive the webhooks").waitFor();
    expect(await page.locator(".copyable code").first().textContent()).toBe(`/hooks/${id}/push`);
  });
});

test("a triggered run shows its trigger, its calls and their cost, and so do the list and the statistics", async () => {
  const steps = [
    { id: "write", action: "compose", description: "Write a digest", save_result_as: "digest" },
    { id: "send", action: "notify", channel: "team", message: "{{digest}}" },
    { id: "note", action: "remember", key: "sent", append: "{{digest}}" },
  ];
  const { id, fire } = await hooked({ name: "Digest", memory: { sent: [] }, steps });
  const page = await open(`runs/${await fire()}`);
  await expect.poll(statusOf(page)).toBe("Completed");
  await page.getByRole("link", { name: "the webhook “push”" }).waitFor();
  await page.getByText("Agents: 1 call, 100 tokens in, 10 out, $0.020").waitFor();
  const turns = await page.getByRole("region", { name: "Turns" }).textContent();
  for (const words of [
    "the server asked the agent writer",
    "a message for the channel team",
    "Append to memory.sent",
    MARKUP,
  ]) {
    expect(turns).toContain(words);
  }
  expect(await accessibilityFaults(page)).toEqual([]);

  await fire();
  await expect.poll(async () => (await api(`workflows/${id}`, undefined, "GET")).figures.times_run).toBe(2);
  await page.goto(`${origin}/#/workflows/${id}/runs`);
  await expect.poll(() => page.getByRole("cell", { name: "Started by the webhook “push”" }).count()).toBe(2);
  await page.getByRole("link", { name: "Statistics" }).click();
  const cells = (name) => () => page.getByRole("region", { name }).getByRole("cell").allTextContents();
  await expect.poll(cells("Agents by version")).toEqual(["1.0.0", "$0.040", "$0.020", "2", "200", "20"]);
  await expect.poll(cells("Agents by step")).toEqual(["write", "$0.040", "$0.020", "2", "200", "20"]);
  await page.setViewportSize({ width: 390, height: 800 });
  expect(await accessibilityFaults(page)).toEqual([]);
});

test("a queued run says so, until the run before it has ended", async () => {
  const { fire } = await hooked({ name: "Queue", triggers: [{ ...HOOK, overlap: "queue" }], steps: [question(1)] });
  const first = await fire();
  const page = await open(`runs/${await fire()}`);
  await expect.poll(statusOf(page)).toBe("Queued");
  await page.getByText("The run has not left the queue.").waitFor();
  expect(await accessibilityFaults(page)).toEqual([]);
  await api(`runs/${first}/control`, { type: "cancel" });
  await page.getByText("Left the queue", { exact: true }).waitFor();
  await expect.poll(statusOf(page)).toBe("Needs an answer");
});

test("a channel's link opens its run, after either way of signing in and in a new tab", async () => {
  const runId = await (await hooked({ name: "Linked", steps: [question("linked")] })).fire();
  const alertOf = () => channel.requests.find(({ json }) => json.execution_id === runId)?.json;
  await expect.poll(alertOf).toBeDefined();
  const { link } = alertOf();
  async function expectRun(page) {
    await page.getByRole("region", { name: "Question of step linked" }).waitFor();
    expect(page.url()).toBe(`${origin}/#/inbox/${runId}`);
  }

  const page = await openPage(link);
  await page.getByLabel("Token").fill("token-of-admin");
  await button(page, "Sign in").click();
  await expectRun(page);

  const body = `<a href="${link}" target="_blank">Open</a>`;
  const chat = await startReceiver(() => ({ status: 200, headers: { "content-type": "text/html" }, body }));
  await page.goto(chat.url);
  const [tab] = await Promise.all([page.context().waitForEvent("page"), page.getByRole("link").click()]);
  await expectRun(tab);

  const other = await openPage(link);
  await other.getByLabel("Token").waitFor();
  await other.goto(`${origin}/#token=token-of-admin`);
  await expectRun(other);
});

describe("the editor's forms", () => {
  const fieldIn = (within, name) => within.locator(`:is(input, textarea, select)[aria-label="${name}"]`);

  /** Stores a workflow and opens it in the editor. `save` gives the revision that it stores. */
  async function editing(workflow) {
    const { id } = await api("workflows", { workflow });
    const page = await open(`workflows/${id}/edit`);
    const field = (name) => fieldIn(page, name);
    return {
      page,
      field,
      trigger: (number) => page.getByRole("group", { name: `Trigger ${number}`, exact: true }),
      retype: async (name, from, to) => field(name).fill((await field(name).inputValue()).replace(from, to)),
      async save() {
        await button(page, "Save…").click();
        await confirm(page, "Save");
        const { version: _version, ...saved } = (await api(`workflows/${id}`, undefined, "GET")).revision.workflow;
        return saved;
      },
    };
  }

  test("change the fields for unattended runs, and keep the rest as they were", async () => {
    const write = { id: "write", action: "compose", description: "Write", agent: "writer" };
    const limited = { action: "analyze", description: "Look", tools: { allow: ["Read"] }, must_use: "Read" };
    const note = { id: "note", action: "remember", key: "seen", append: { at: "1" } };
    const workflow = {
      name: "Edited",
      agent: "writer",
      max_cost_usd: 2,
      memory: { seen: [], last: null },
      triggers: [YEARLY, { ...HOOK, if: "event.body.ref == 'main'" }],
      steps: [write, { id: "changed", ...limited }, { id: "kept", ...limited }, note],
    };
    const { page, field, trigger, retype, save } = await editing(workflow);
    await fieldIn(trigger(2), "If").fill("event.body.ref == 'next'");
    await retype("Memory", "[]", '["a"]');
    await field("Agent").clear();
    await field("Max cost (USD)").clear();
    await field("Max cost (USD)").pressSequentially("0.05");
    expect(await accessibilityFaults(page)).toEqual([]);
    await stepOnGraph(page, "write").click();
    await retype("Agent", "writer", "editor");
    await stepOnGraph(page, "changed").click();
    await field("Deny").pressSequentially("Bash\nmcp__*");
    await retype("Must use", "Read", "Read\nGrep");
    await field("Allow").clear();
    expect(await accessibilityFaults(page)).toEqual([]);
    await stepOnGraph(page, "note").click();
    await retype("Append", "1", "2");
    expect(await page.getByText("An expression or a template").count()).toBe(0);
    expect(await save()).toEqual({
      name: "Edited",
      max_cost_usd: 0.05,
      memory: { seen: ["a"], last: null },
      triggers: [YEARLY, { ...HOOK, if: "event.body.ref == 'next'" }],
      steps: [
        { ...write, agent: "editor" },
        { id: "changed", ...limited, tools: { deny: ["Bash", "mcp__*"] }, must_use: ["Read", "Grep"] },
        { id: "kept", ...limited },
        { ...note, append: { at: "2" } },
      ],
    });
  });

  test("add and remove triggers, and show a slip beside its field", async () => {
    const { page, field, trigger, save } = await editing({ name: "Untriggered", steps: [question(1)] });
    await page.getByText("More fields").click();
    for (const kind of ["watch", "schedule", "schedule", "webhook"]) await field("Add a trigger").selectOption(kind);
    await button(page, "Remove trigger 1").click();
    const schedule = fieldIn(trigger(2), "Schedule");
    await schedule.clear();
    await trigger(2)
      .locator("[data-severity=error]", { has: field("Schedule") })
      .waitFor();
    expect(await page.locator("[data-severity=error]").count()).toBe(1);
    await schedule.pressSequentially(YEARLY.schedule);
    await fieldIn(trigger(2), "Catch up").selectOption("No");
    await fieldIn(trigger(3), "Overlap").selectOption("queue");
    expect((await save()).triggers).toEqual([
      { id: "schedule", schedule: "0 9 * * MON" },
      { id: "schedule-2", schedule: YEARLY.schedule, catch_up: false },
      { id: "webhook", webhook: true, overlap: "queue" },
    ]);
    await page.getByRole("link", { name: "Triggers" }).click();
    await cardOf(page, "schedule-2").waitFor();
  });

  test("show another tool's shape as JSON, and leave it so while it is typed in", async () => {
    const step = { id: "look", action: "analyze", description: "Look", tools: ["Read"] };
    const { page, field, retype, save } = await editing({ name: "Foreign", triggers: ["on call"], steps: [step] });
    await retype("Triggers", "call", "duty");
    await stepOnGraph(page, "look").click();
    await field("Tools").fill('{"allow": ["Read"]}');
    await retype("Tools", "Read", "Grep");
    expect(await save()).toEqual({
      name: "Foreign",
      triggers: ["on duty"],
      steps: [{ ...step, tools: { allow: ["Grep"] } }],
    });
  });
});
