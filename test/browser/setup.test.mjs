import { afterEach, beforeAll, expect, test } from "vitest";
import { settled } from "../support/connectors.mjs";
import { HIDDEN, MARKUP, noteTaker, startSetUpStudio } from "../support/setup-studio.mjs";
import { accessibilityFaults, button, closePages, confirm, openStudio } from "./browser.mjs";

let studio;

beforeAll(async () => {
  studio = await startSetUpStudio();
});
afterEach(async () => expect(await closePages()).toEqual([]));

const region = (page, name) => page.getByRole("region", { name, exact: true });
const create = async (workflow) => (await studio.as("admin").api("workflows", { body: { workflow } })).json.id;

test("an admin sees health, tools and permissions, and signs in to a connector", async () => {
  const page = await openStudio(studio.as("admin"), "setup");
  const statuses = () => region(page, "Connectors").locator(".dotted").allTextContents();
  await expect.poll(statuses).toEqual(["Working", "Not working", "Not working", "Not working"]);
  const notes = region(page, "Connector notes");
  await notes.getByText("3 tools").click();
  expect(await notes.getByRole("listitem").allTextContents()).toEqual([
    `lookRuns unasked${MARKUP}`,
    "writeNeeds approval",
    "eraseDenied",
  ]);
  await region(page, "Agent absent").getByText("is not on PATH").waitFor();
  await page.getByText("How to add an agent").click();
  const example = await region(page, "Agents").locator(".copyable code").textContent();
  expect(JSON.parse(example)).toHaveProperty("default_agent");
  expect(await page.content()).not.toContain(HIDDEN);

  const guarded = region(page, "Connector guarded");
  await button(guarded, "Sign in").click();
  const onward = guarded.getByRole("link", { name: "Go on at" });
  await onward.waitFor();
  expect(await accessibilityFaults(page)).toEqual([]);
  const [tab] = await Promise.all([page.context().waitForEvent("page"), onward.click()]);
  await tab.getByText("You can close this tab").waitFor();
  await tab.close();
  await guarded.getByText("Signed in.", { exact: true }).waitFor();
  await guarded.getByText("1 tool").waitFor();
});

test("behind a proxy, the sign-in is a command", async () => {
  const page = await openStudio(studio.as("admin"), "setup", { extraHTTPHeaders: { "x-forwarded-for": "192.0.2.1" } });
  const guarded = region(page, "Connector guarded");
  await guarded.getByText("To sign in, run this there").waitFor();
  expect(await guarded.locator(".copyable code").textContent()).toMatch(/ connect guarded --data /);
  expect(await guarded.getByRole("button").allTextContents()).toEqual(["Copy", "Check again"]);
});

test("an admin sees and clears a memory, and locks and unlocks, on a phone", async () => {
  const id = await create(noteTaker("Notes"));
  const model = await studio.modelAs("admin");
  await settled(model, model.ok("start_workflow", { id, inputs: { note: MARKUP } }));
  const page = await openStudio(studio.as("admin"), `workflows/${id}`, { viewport: { width: 390, height: 800 } });
  const notes = async () => JSON.parse(await region(page, "Value of notes").locator("pre").textContent());
  await button(page, "Lock").click();
  await confirm(page, "Lock");
  await page.getByText("Locked by admin").waitFor();
  expect((await model.call("delete_workflow", { id })).text).toContain("is locked");

  await page.getByRole("link", { name: "Memory" }).click();
  await page.getByLabel("Whose memory").selectOption("token:admin");
  await expect.poll(notes).toEqual([MARKUP]);
  expect(await accessibilityFaults(page)).toEqual([]);
  await button(page, "Clear").click();
  await confirm(page, "Clear");
  await expect.poll(notes).toEqual([]);

  await page.getByRole("link", { name: "Library" }).click();
  await page.locator("tr", { hasText: "Notes" }).getByText("Locked").waitFor();
  expect(await accessibilityFaults(page)).toEqual([]);
  await page.getByRole("link", { name: "Notes", exact: true }).click();
  await button(page, "Unlock").click();
  await confirm(page, "Unlock");
  expect((await model.call("delete_workflow", { id })).isError).toBe(false);
});

test("other roles only look, and those that may run get a link for it", async () => {
  const id = await create(noteTaker("Shared"));
  await studio.as("admin").api(`workflows/${id}/lock`, { method: "PUT", body: { locked: true } });
  for (const [role, expected] of Object.entries({ run: [`#/runs/new?workflow=${id}`], read: [] })) {
    const page = await openStudio(studio.as(role));
    const runLinks = () =>
      page.getByRole("link", { name: "Run Shared" }).evaluateAll((links) => links.map(({ hash }) => hash));
    const name = page.getByRole("link", { name: "Shared", exact: true });
    await name.waitFor();
    expect(await runLinks()).toEqual(expected);
    await name.click();
    await page.getByText("Locked by admin").waitFor();
    expect(await runLinks()).toEqual(expected);
    expect(await page.locator(".heading :is(a, button)", { hasText: /Unlock|Memory/ }).count()).toBe(0);

    await page.getByRole("link", { name: "Setup" }).click();
    await region(page, "Connector mistyped").getByText("An admin can see why").waitFor();
    expect(new Set(await page.locator("main button").allTextContents())).toEqual(new Set(["Check again"]));
  }
});
