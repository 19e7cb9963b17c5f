// Starting runs in Studio, answering them, the inbox, receipts and the search, on one server with every role.
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterEach, beforeAll, expect, test } from "vitest";
import { parse } from "yaml";
import { scratchFolder } from "../support/scratch.mjs";
import { startHttp } from "../support/server.mjs";
import { apiClient } from "../support/studio.mjs";
import { startEndpoint } from "../support/web.mjs";
import { accessibilityFaults, button, closePages, confirm, openStudio, PHONE, stepOnGraph } from "./browser.mjs";

const MARKUP = "<img src=x onerror=alert(1)>";
const LONG_NUMBER = "12345678901234567891";
const TRIAGE = JSON.parse(readFileSync(new URL("../fixtures/studio/triage.json", import.meta.url), "utf8"));
let origin;
let endpoint;
let api;

beforeAll(async () => {
  // The agent's first rating is refused, so that step's receipt has two calls to sum.
  endpoint = await startEndpoint((prompt) => (prompt.includes("unsure") ? '{"severity": 5}' : "unsure"));
  const data = scratchFolder();
  const config = {
    tokens: ["admin", "run", "read"].map((role) => ({ name: role, role, token: `token-of-${role}` })),
    agents: { writer: { ...endpoint.agent, usd_per_million_tokens: { input: 100, output: 1000 } } },
  };
  writeFileSync(join(data, "config.json"), JSON.stringify(config));
  ({ origin } = new URL((await startHttp({ data, args: ["--allow-shell"] })).url));
  api = apiClient(origin, "token-of-admin");
  await api("workflows", { body: { workflow: TRIAGE } });
});
afterEach(async () => expect(await closePages()).toEqual([]));

const open = (view, role = "admin", options = {}) =>
  openStudio({ origin, url: `${origin}/#token=token-of-${role}` }, view, options);
const statusOf = (page) => () => page.locator(".heading .badge").textContent();
const receiptOf = (page, id) => page.locator(`[data-receipt="${id}"]`);
const field = (page, name) => page.getByLabel(name, { exact: true });

async function variablesOf(page) {
  await page.waitForURL(/runs\/\d/);
  const { json } = await api(/runs\/[\d-]+/.exec(page.url())[0]);
  return Object.fromEntries(json.variables.map(({ name, value }) => [name, value.text]));
}

async function answer(page, card, text) {
  const box = page.getByRole("region", { name: card }).getByLabel("Your answer");
  await box.fill(text);
  await box.press("Enter");
}

test("a person fills the form, does the model's steps, saves the run as a test case, and runs it again with the whole inputs", async () => {
  const report = `${MARKUP}\n${"My files are lost. ".repeat(20)}`;
  const page = await open("", "run");
  await page
    .getByRole("row", { name: /^Triage/ })
    .getByRole("link", { name: /^Run/ })
    .click();
  await field(page, "ticket").fill("twelve");
  await field(page, "ticket").press("Enter");
  const notesOf = (name) => field(page, name).locator("xpath=following-sibling::small[1]").textContent();
  await expect.poll(() => notesOf("ticket")).toBe('Give a number, not "twelve".');
  expect(await notesOf("report")).toContain("Missing");
  await expect.poll(() => field(page, "report").evaluate((box) => box === document.activeElement)).toBe(true);
  expect(await page.getByRole("radio").count()).toBe(2);
  expect(await accessibilityFaults(page)).toEqual([]);

  await field(page, "report").fill(report);
  await field(page, "ticket").fill(LONG_NUMBER);
  await field(page, "plan").selectOption("pro");
  await page.getByRole("group", { name: "areas" }).getByLabel("sync").check();
  await field(page, "extra").fill(`{"id": ${LONG_NUMBER}}`);
  await field(page, "extra").press("Enter");
  const inputs = await variablesOf(page);
  expect(inputs).toEqual({
    report,
    ticket: LONG_NUMBER,
    plan: "pro",
    is_public: "false",
    areas: '[\n  "sync"\n]',
    extra: `{\n  "id": "${LONG_NUMBER}"\n}`,
  });

  expect(await page.getByRole("region", { name: "Step rate for you" }).textContent()).toContain(MARKUP);
  await answer(page, "Step rate for you", '{"severity": "high"}');
  await page.getByRole("alert").getByText("does not fit the output of step rate").waitFor();
  expect(await accessibilityFaults(page)).toEqual([]);
  await answer(page, "Step rate for you", '{"severity": 1}');
  await receiptOf(page, "rate").getByText("By a person, run").waitFor();
  await receiptOf(page, "route").getByText("Went to reply. No condition applied").waitFor();
  await button(page, "Report a failure").click();
  await page.getByLabel("What went wrong").fill("No words come");
  await button(page, "Fail the step").click();
  await page.getByRole("alert").getByText("Step reply failed: No words come").waitFor();
  expect(await page.locator("main img").count()).toBe(0);

  await page.context().grantPermissions(["clipboard-read", "clipboard-write"]);
  await button(page, "Save as test case").click();
  const shown = await page.getByRole("dialog").locator("pre").textContent();
  expect(parse(shown).cases).toMatchObject([
    {
      inputs: { report, ticket: LONG_NUMBER },
      mocks: { reply: { $error: "No words come" } },
      expect: { status: "failed" },
    },
  ]);
  expect(await accessibilityFaults(page)).toEqual([]);
  await button(page, "Copy the test case").click();
  await page.getByText("Copied").waitFor();
  expect(await page.evaluate(() => navigator.clipboard.readText())).toBe(shown);
  const [file] = await Promise.all([page.waitForEvent("download"), confirm(page, "Download")]);
  expect([file.suggestedFilename(), readFileSync(await file.path(), "utf8")]).toEqual(["triage.test.yaml", shown]);

  await page.getByRole("link", { name: "Run again" }).click();
  expect(await field(page, "report").inputValue()).toBe(report);
  await button(page, "Start the run").click();
  expect(await variablesOf(page)).toEqual(inputs);
  await button(page, "Cancel run").click();
  await confirm(page, "Cancel run");
  expect(endpoint.prompts).toEqual([]);
});

test("an agent answers, a phone's inbox has what is left to people, and the run explains itself", async () => {
  const page = await open("runs/new?workflow=Triage", "admin", PHONE);
  await field(page, "report").fill("The site is down");
  await page.getByLabel("The agent writer").tap();
  await button(page, "Start the run").tap();
  await page.getByRole("link", { name: "Inbox 1" }).tap();
  await page.getByRole("article").getByText("report: The site is down").waitFor();
  await page.getByLabel("Your answer").fill("Ada");
  await button(page, "Answer").tap();
  await page.getByPlaceholder("Comment, or what to change").fill("Say sorry");
  expect(await page.locator("main").evaluate((main) => main.scrollWidth)).toBe(PHONE.viewport.width);
  expect(await accessibilityFaults(page)).toEqual([]);
  const firstApproval = await page.locator(".approval").elementHandle();
  await button(page, "Request changes").tap();
  await firstApproval.waitForElementState("hidden");
  await button(page, "Approve").tap();
  expect(endpoint.prompts.at(-1)).toContain("Say sorry");
  await page.getByText("The reply is ready to send.", { exact: true }).waitFor();
  await button(page, "Mark as read").tap();
  await page.getByText("This run no longer waits for a person.").waitFor();

  await page.getByRole("link", { name: "Open the run" }).tap();
  await expect.poll(statusOf(page)).toBe("Completed");
  expect(await receiptOf(page, "rate").textContent()).toMatch(/agent writer.*2 calls, 200 tokens in, 20 out, \$0\.040/);
  expect(await receiptOf(page, "route").textContent()).toContain("Went to check. This held: rating.severity >= 4");
  expect(await receiptOf(page, "check").locator("pre").textContent()).toBe(
    "Exit code: 0\nstdout:\n<b>api</b> down\nweb up",
  );
  expect(await accessibilityFaults(page)).toEqual([]);
  expect(await receiptOf(page, "agree").first().textContent()).toContain("Changes requested: Say sorry");
  await receiptOf(page, "agree").first().getByRole("button").tap();
  await button(page, "Step").tap();
  await expect.poll(() => page.getByRole("region", { name: "Step" }).getByText("By a person, admin").count()).toBe(2);
});

test("mocks show the path and the ending, and nothing is called or stored", async () => {
  const counts = async () => [(await api("runs")).json.total, endpoint.prompts.length];
  const before = await counts();
  const page = await open("runs/new?workflow=Triage", "run");
  const path = () => page.locator("[data-receipt]").evaluateAll((all) => all.map(({ dataset }) => dataset.receipt));
  await page.getByRole("radio", { name: "Mocks" }).check();
  await field(page, "report").fill("A typo");
  await field(page, "report").press("Enter");
  await expect.poll(path).toEqual(["rate", "route", "reply", "agree", "tell"]);
  await page.getByRole("status").getByText("completed").waitFor();

  await page.getByLabel("Results by step id").fill("rate: { severity: 5 }\ncheck: { $error: No route }");
  await button(page, "Run with mocks").click();
  await page.getByRole("alert").getByText("Step check failed: No route").waitFor();
  expect(await path()).toEqual(["rate", "route", "check"]);
  expect(await stepOnGraph(page, "check").textContent()).toContain("failed");
  expect(await accessibilityFaults(page)).toEqual([]);
  expect(await counts()).toEqual(before);
});

test("runs are found by workflow, status, input and date, and a question is not listed as Running", async () => {
  const workflow = { name: "Ask", steps: [{ action: "wait_for_input", prompt: "Well?" }] };
  const { id } = (await api("workflows", { body: { workflow } })).json;
  for (const city of ["Zürich", "Oslo"]) await api("runs", { body: { workflow: id, inputs: { city } } });
  await api("runs", { body: { workflow: "Triage", inputs: { report: "Lost in Oslo" } } });
  const page = await open("runs", "admin", { timezoneId: "UTC" });
  const found = () => page.locator("tbody .name").allTextContents();
  await field(page, "Input").fill("oslo");
  await expect.poll(found).toEqual(["Triage", "Ask"]);
  await page.getByRole("combobox", { name: "Workflow" }).selectOption("Ask");
  await button(page, "Needs a person").click();
  await expect.poll(found).toEqual(["Ask"]);
  expect(await page.locator("tbody .badge").textContent()).toBe("Needs an answer");
  expect(await accessibilityFaults(page)).toEqual([]);

  const [{ started_at: began }] = (await api("runs?input=city%3DOslo")).json.items;
  const dayOf = (time) => new Date(time).toISOString().slice(0, 10);
  await field(page, "Started until").fill(dayOf(began - 86_400_000));
  await page.getByText("No run fits this search").waitFor();
  await field(page, "Started from").fill(dayOf(began));
  await field(page, "Started until").fill(dayOf(began));
  await page.reload();
  await expect.poll(found).toEqual(["Ask"]);
  await button(page, "Failed").click();
  await expect.poll(found).toEqual([]);

  await page.getByRole("link", { name: "Inbox 3" }).click();
  await expect.poll(() => page.getByRole("article").count()).toBe(3);
  expect(await accessibilityFaults(page)).toEqual([]);
});
