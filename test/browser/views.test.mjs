import { readFileSync } from "node:fs";
import { afterEach, beforeAll, expect, test } from "vitest";
import { parse } from "yaml";
import { RELEASE, releaseResult, startStudio } from "../support/studio.mjs";
import { accessibilityFaults, button, closePages, confirm, openPage, openStudio } from "./browser.mjs";

let studio;
let model;

beforeAll(async () => {
  studio = await startStudio();
  model = studio.model;
});
afterEach(async () => expect(await closePages()).toEqual([]));

test("signing in: the token leaves the address, and links work after a reload and in a new tab", async () => {
  const id = await model.create({ ...RELEASE, name: "Linked" });
  const address = `${studio.origin}/#/workflows/${id}/graph?step=rate`;
  const page = await openPage(address);
  await page.getByLabel("Token").fill("wrong");
  await button(page, "Sign in").click();
  expect(await page.getByRole("alert").textContent()).toContain("missing or wrong");
  expect(await accessibilityFaults(page)).toEqual([]);
  await page.getByLabel("Token").fill(studio.url);
  await page.keyboard.press("Enter");
  await page.getByRole("heading", { name: "Rate the risk" }).waitFor();
  await button(page, "Switch between light and dark").click();

  const tab = await page.context().newPage();
  await tab.goto(`${studio.origin}/#token=wrong`);
  await tab.getByRole("heading", { name: "Library" }).waitFor();
  expect(tab.url()).toBe(`${studio.origin}/#/`);
  await page.reload();
  await page.getByRole("heading", { name: "Rate the risk" }).waitFor();
  expect(await page.evaluate(() => getComputedStyle(document.documentElement).colorScheme)).toBe("dark");
  await button(tab, "Sign out").click();
  await page.getByRole("heading", { name: "Sign in to Studio" }).waitFor();
});

test("library: import, search, tags, export, delete and restore", async () => {
  const page = await openStudio(studio);
  const names = () => page.locator("tbody .name").allTextContents();
  async function importFile(name, text) {
    const [chooser] = await Promise.all([page.waitForEvent("filechooser"), button(page, "Import a file").click()]);
    await chooser.setFiles({ name, mimeType: "text/plain", buffer: Buffer.from(text) });
  }
  await importFile("broken.yaml", "name: [");
  expect(await page.getByRole("alert").textContent()).toContain("not valid YAML");
  const tea = "name: Brew tea\ntags: [kitchen]\nsteps:\n  - {action: prompt, description: Boil}";
  await importFile("tea.yaml", tea);
  await page.getByText("Imported Brew tea").waitFor();
  await importFile("tea.yaml", tea);
  await page.getByText("Brew tea is unchanged: the file is the same as 1.0.0 (revision 1).").waitFor();
  await importFile("tea.yaml", `${tea}\ngoal: Tea`);
  await page.getByText("Updated Brew tea to 1.0.1 (revision 2).").waitFor();
  await model.walk(await model.ok("start_workflow", { id: "Brew tea" }));

  await page.getByLabel("Search workflows").pressSequentially("no such");
  await page.getByText("No workflow matches").waitFor();
  await page.getByLabel("Search workflows").fill("");
  await button(page, "kitchen").click();
  await page.reload();
  await expect.poll(names).toEqual(["Brew tea"]);
  expect((await page.getByRole("cell").allTextContents()).slice(1, 5)).toEqual(["1.0.1", "1", "1", "100%"]);
  expect(await accessibilityFaults(page)).toEqual([]);

  await button(page, "Export Brew tea").click();
  await page.getByLabel("Format").selectOption("yaml");
  const [download] = await Promise.all([page.waitForEvent("download"), confirm(page, "Download")]);
  expect(download.suggestedFilename()).toBe("brew-tea.yaml");
  expect(parse(readFileSync(await download.path(), "utf8")).steps[0].description).toBe("Boil");

  await button(page, "Delete Brew tea").click();
  await confirm(page, "Delete");
  expect((await model.call("start_workflow", { id: "Brew tea" })).text).toContain("is deleted");
  await button(page, "Deleted").click();
  await button(page, "Restore Brew tea").click();
  await confirm(page, "Restore");
  await page.getByText("Nothing is deleted").waitFor();
  expect((await model.call("start_workflow", { id: "Brew tea" })).isError).toBe(false);
});

test("workflow: the graph by keyboard, what a step sees, and the chart by version", async () => {
  const id = await model.create(RELEASE);
  const page = await openStudio(studio, `workflows/${id}`);
  await expect.poll(() => page.locator(".way-label").allTextContents()).toEqual(["review.risk >= 4", "otherwise"]);
  expect(await page.locator(".shape-group .face-title").allTextContents()).toEqual([
    "For each package in packages",
    "Write it up",
  ]);
  await page.getByRole("link", { name: "Edit" }).focus();
  for (const key of ["Tab", "ArrowDown", "ArrowDown"]) await page.keyboard.press(key);
  const details = page.getByRole("complementary");
  await details.getByText("Run the tests of {{package}}").waitFor();
  expect(await details.locator(".names code").allTextContents()).toEqual(["version", "package"]);
  expect(await accessibilityFaults(page)).toEqual([]);

  await page.getByRole("link", { name: "Statistics" }).click();
  await page.getByText("No run has ended yet").waitFor();
  await model.answer(await model.ok("start_workflow", { id }), undefined, { error: "No git" });
  await model.ok("update_workflow", { id, increment_version: true });
  await model.walk(await model.ok("start_workflow", { id }), (step) =>
    step === "rate" ? '{"risk": 5}' : releaseResult(step),
  );
  await page.reload();
  const row = (text) => page.getByRole("row").filter({ hasText: text }).getByRole("cell");
  expect(await row("Run the tests").nth(1).textContent()).toBe("2 times");
  await button(page, "1.0.0").click();
  await expect.poll(() => row("List the changed").last().textContent()).toBe("1 (100%)");
  expect(await accessibilityFaults(page)).toEqual([]);
});

test("the data pipeline starter opens whole, with its clean-up below End", async () => {
  const starter = JSON.parse(readFileSync(new URL("../../data/workflows/data-pipeline.json", import.meta.url), "utf8"));
  const page = await openStudio(studio, `workflows/${await model.create({ ...starter, name: "Pipeline" })}`);
  const edgeOf = (id, side) =>
    page.locator(`.react-flow__node[data-id="${id}"]`).evaluate((node, at) => node.getBoundingClientRect()[at], side);
  await expect.poll(() => edgeOf("#finally", "bottom")).toBeLessThan(page.viewportSize().height);
  expect(await edgeOf("#finally", "top")).toBeGreaterThan(await edgeOf("#end", "bottom"));
});

test("versions: reasons, a diff of any two, and rollback", async () => {
  const id = await model.create(RELEASE);
  const edit = (change, reason) =>
    model.ok("update_workflow", { id, step_edits: [change], increment_version: true, reason });
  await edit({ id: "notes", set: { description: "Write the brief release notes" } }, "Notes ran long");
  await edit({ id: "agree", remove: true }, "Skip the sign-off");
  const page = await openStudio(studio, `workflows/${id}/versions`);
  const changed = () => page.getByRole("region", { name: "Comparison" }).locator("h3").allTextContents();
  await page.getByText("Notes ran long").waitFor();
  await expect.poll(changed).toEqual(["Workflow", "Step agree"]);
  await page.getByLabel("Compare from").selectOption("1");
  await expect.poll(changed).toEqual(["Workflow", "Step notes", "Step agree"]);
  expect(await page.getByRole("region", { name: "Step notes" }).locator("ins mark").textContent()).toBe("brief ");
  expect(await accessibilityFaults(page)).toEqual([]);

  await button(page, "Roll back to 1.0.0 (revision 1)").click();
  await page.getByRole("dialog").getByText("Added").waitFor();
  await page.getByLabel("Reason").fill("We need the sign-off");
  await confirm(page, "Roll back");
  await page.getByText("We need the sign-off").waitFor();
  expect((await model.ok("get_workflow", { id })).json).toMatchObject({ revision: 4, workflow: RELEASE });
});

test("markup in a workflow or a run stays text in every view", async () => {
  const text = '<img src="x" onerror="alert(1)"><script>alert(1)</script>';
  const steps = [
    { id: 1, action: "prompt", description: text, save_result_as: "said" },
    { id: 2, action: "approval", message: text },
  ];
  const id = await model.create({ name: text, description: text, tags: [text], steps });
  const { run } = await model.answer(await model.ok("start_workflow", { id }), text);
  const page = await openStudio(studio);
  for (const view of ["", `workflows/${id}/graph?step=1`, "runs", `runs/${run.execution_id}`, `workflows/${id}/edit`]) {
    await page.goto(`${studio.origin}/#/${view}`);
    await page
      .getByText(text)
      .filter({ visible: true })
      .nth(view === "runs" ? 0 : 1)
      .waitFor();
    expect(await page.locator("main img, main script").count()).toBe(0);
  }
});
