import { afterEach, beforeAll, expect, test } from "vitest";
import { parse } from "yaml";
import { folderWithConfig } from "../support/connectors.mjs";
import { longWorkflow, startStudio } from "../support/studio.mjs";
import { accessibilityFaults, button, closePages, confirm, openStudio, stepOnGraph } from "./browser.mjs";

const ask = (id, fields) => ({ id, action: "prompt", description: `Do ${id}`, ...fields });
let studio;

beforeAll(async () => {
  const data = folderWithConfig({ agents: { writer: { command: ["node"] } }, shell: { allow: ["wc"] } });
  studio = await startStudio({ data });
});
afterEach(async () => expect(await closePages()).toEqual([]));

/** Opens a new workflow in the editor. */
async function edit(workflow) {
  const id = await studio.model.create({ name: "Draft", ...workflow });
  const page = await openStudio(studio, `workflows/${id}/edit`);
  const source = page.getByLabel("Source text");
  const steps = async () => parse(await source.inputValue()).steps;
  return {
    id,
    page,
    source,
    steps,
    order: async () => (await steps()).map((step) => step.id).join(" "),
    field: (name) => page.locator(`:is(input, textarea, select)[aria-label="${name}"]`),
    stored: async () => (await studio.model.ok("get_workflow", { id })).json,
    /** Waits until the graph shows the draft. */
    drawn: () => page.locator('[role="status"][aria-busy="false"]').waitFor(),
  };
}

async function save(page) {
  await button(page, "Save…").click();
  await confirm(page, "Save");
}

async function drag(page, from, to, down = 0) {
  await from.hover();
  await page.mouse.down();
  const { x, y, width, height } = await to.boundingBox();
  await page.mouse.move(x + width / 2, y + height / 2 + down, { steps: 12 });
  await page.mouse.up();
}

test("the form adds and changes steps, errors point at them, and a save makes a revision", async () => {
  const { page, field, steps, stored } = await edit({ steps: [ask("a", { next: "b" }), ask("b")] });
  await stepOnGraph(page, "b").click();
  await page.getByLabel("Id", { exact: true }).fill("second");
  await page.keyboard.press("Enter");
  await button(page, "Add step").click();
  await page.getByRole("radio", { name: /^tool_call/ }).check();
  await confirm(page, "Add");
  await stepOnGraph(page, "tool_call_1").getByText("1 error").waitFor();
  expect(await button(page, "Save…").isDisabled()).toBe(true);
  expect(await accessibilityFaults(page)).toEqual([]);

  await stepOnGraph(page, "a").click();
  await page.getByRole("list", { name: "Problems" }).getByRole("button").click();
  await field("Tool name").pressSequentially("search");
  await field("Parameters").pressSequentially('{"limit": 5}');
  const added = { id: "tool_call_1", action: "tool_call", tool_name: "search" };
  await page.keyboard.press("Control+z");
  await expect.poll(async () => (await steps())[2]).toEqual(added);
  await button(page, "Redo").click();
  await page.reload();
  await page.getByText("Unsaved changes").waitFor();
  await save(page);
  await page.getByText("Saved as 1.0.1 (revision 2)").waitFor();
  expect((await stored()).workflow.steps).toEqual([
    ask("a", { next: "second" }),
    { ...ask("b"), id: "second" },
    { ...added, parameters: { limit: 5 } },
  ]);
});

test("the mouse reorders, nests, connects and disconnects on the graph", async () => {
  const loop = { id: "each", action: "loop", over: 2, steps: ["inner"] };
  const { page, steps, order, drawn } = await edit({ steps: [ask("a"), ask("b"), ask("c"), loop, ask("inner")] });
  const handle = (id, side) => page.locator(`.react-flow__handle-${side}[data-nodeid="${id}"]`);
  await drag(page, stepOnGraph(page, "a"), stepOnGraph(page, "b"), 40);
  await expect.poll(order).toBe("b a c each inner");
  await drawn();
  await drag(page, stepOnGraph(page, "c"), stepOnGraph(page, "inner"), 30);
  await expect.poll(async () => (await steps())[2].steps).toEqual(["inner", "c"]);
  await drawn();
  await drag(page, handle("b", "bottom"), stepOnGraph(page, "each"));
  await expect.poll(async () => (await steps())[0].next).toBe("each");
  await drawn();
  await drag(page, handle("b", "right"), stepOnGraph(page, "a"));
  await button(page, "Disconnect b from a").waitFor();
  await button(page, "Disconnect b from each").click();
  await expect.poll(async () => (await steps())[0]).toEqual(ask("b", { on_error: "a" }));
});

test("the keyboard reorders, connects, removes and saves", async () => {
  const { page, field, order, stored, drawn } = await edit({ steps: [ask("a"), ask("b"), ask("c"), ask("d")] });
  await stepOnGraph(page, "a").press("Alt+ArrowDown");
  await drawn();
  await page.keyboard.press("Alt+ArrowDown");
  await expect.poll(order).toBe("b c a d");
  await drawn();
  for (const key of ["ArrowUp", "Delete"]) await page.keyboard.press(key);
  await expect.poll(order).toBe("b a d");
  await drawn();
  await field("Next").press("d");
  await page.keyboard.press("Control+s");
  await page.getByLabel("Reason").pressSequentially("Shorter\n");
  await page.getByText("Saved as").waitFor();
  expect((await stored()).workflow.steps).toEqual([ask("b", { next: "d" }), ask("a"), ask("d")]);
});

test("a new workflow is written as YAML or JSON, and text that cannot be read is kept", async () => {
  const page = await openStudio(studio, "new");
  const source = page.getByLabel("Source text");
  await source.fill("name: Typed\nsteps: [");
  await page.getByText("The source cannot be read").waitFor();
  expect([await button(page, "Save…").isDisabled(), await button(page, "Add step").isDisabled()]).toEqual([true, true]);
  await button(page, "JSON").click();
  expect(await source.inputValue()).toBe("name: Typed\nsteps: [");
  await source.fill("name: Typed\nsteps:\n  - {id: only, action: prompt, description: Hello} # Note");
  await page.getByText("Comments are not kept").waitFor();
  await stepOnGraph(page, "only").waitFor();
  expect(JSON.parse(await source.inputValue()).name).toBe("Typed");
  await save(page);
  await page.getByRole("heading", { name: "Typed" }).waitFor();
  expect((await studio.model.ok("start_workflow", { id: "Typed" })).text).toContain("Hello");
});

test("someone else's save is a conflict, and combining keeps both changes", async () => {
  const { id, page, field, stored } = await edit({ steps: [ask("a"), ask("b")] });
  await stepOnGraph(page, "a").click();
  await field("Description").fill("Mine");
  await studio.model.ok("update_workflow", { id, step_edits: [{ id: "b", set: { description: "Theirs" } }] });
  await save(page);
  await page.getByRole("dialog", { name: "Someone else changed this workflow" }).getByText("Theirs").waitFor();
  expect((await stored()).revision).toBe(2);
  expect(await accessibilityFaults(page)).toEqual([]);
  await confirm(page, "Go on editing");
  await save(page);
  expect((await stored()).workflow.steps.map(({ description }) => description)).toEqual(["Mine", "Theirs"]);
});

test("changing an inherited step overrides only that field", async () => {
  await studio.model.create({ name: "Parent", steps: [ask("a"), ask("b")] });
  const { page, field, stored } = await edit({ extends: "Parent", steps: [] });
  await stepOnGraph(page, "b").click();
  await field("Criteria").fill("Be brief");
  await save(page);
  expect((await stored()).workflow.steps).toEqual([{ id: "b", criteria: "Be brief" }]);
});

test("each action is explained where it is chosen, and a step says who will do it", async () => {
  const gate = { id: "gate", action: "approval", message: "Go?", on_changes: "a" };
  const { page, field, steps } = await edit({ steps: [ask("a", { agent: "writer" }), ask("b"), gate] });
  const doers = () => page.locator(".face-doer").allTextContents();
  const form = page.getByRole("region", { name: "Form" });
  const offered = () => page.locator(".action-choice b").allTextContents();
  await expect.poll(doers).toEqual(["agent writer", "model", "person"]);
  await stepOnGraph(page, "a").click();
  await form.getByText("The agent writer, in a fresh context").waitFor();
  await page.getByLabel("Id", { exact: true }).fill("draft");
  await page.keyboard.press("Enter");
  await expect.poll(async () => (await steps())[2].on_changes).toBe("draft");

  await button(page, "Add step").click();
  expect((await offered()).sort()).toEqual(Object.keys((await studio.api("session")).json.forms.actions).sort());
  const purposes = await page.locator(".action-choice span").allTextContents();
  expect(new Set(purposes.filter((text) => text.endsWith("."))).size).toBe(purposes.length);
  expect(await accessibilityFaults(page)).toEqual([]);
  await page.getByLabel("Search actions").fill("connector text");
  expect(await offered()).toEqual(["read_resource", "get_prompt"]);
  await page.getByLabel("Search actions").fill("exit code");
  await page.keyboard.press("Enter");

  await form.getByText("Runs a command, and fails").waitFor();
  await field("Command").fill("sort");
  await form.getByText("The model, since this server may not run the command").waitFor();
  await field("Command").fill('["wc", "-l"]');
  await expect.poll(doers).toEqual(["agent writer", "server", "model", "person"]);
  await form.getByText("reads from its standard input").waitFor();
  await field("Stdin").fill("one\ntwo");
  const added = { id: "shell_1", action: "shell", command: ["wc", "-l"], stdin: "one\ntwo" };
  await expect.poll(async () => (await steps())[1]).toEqual(added);
});

test("inputs are added, renamed, limited and removed in a form", async () => {
  const inputs = { old: { type: "boolean" }, size: { type: "number", max: 9 } };
  const { page, stored } = await edit({ inputs, steps: [ask("a")] });
  const input = (name) => page.getByRole("group", { name: `Input ${name}`, exact: true });
  const part = (name, label) => input(name).locator(`:is(input, textarea, select)[aria-label="${label}"]`);
  await button(page, "Remove input old").click();
  await button(page, "Add an input").click();
  const name = input("input_1").getByLabel("Name");
  await name.fill("size");
  await page.getByText("Another input has that name").waitFor();
  await name.fill("release");
  await page.keyboard.press("Enter");
  await part("release", "Default").fill("3");
  await part("release", "Required").selectOption("No");
  await input("release").getByText("Limits").click();
  await part("release", "Enum").fill("3\n3.10");
  await part("size", "Min").fill("few");
  await input("size").locator("[data-severity=error]").waitFor();
  expect(await accessibilityFaults(page)).toEqual([]);
  await part("size", "Min").fill("2");
  await part("size", "Default").fill("3");
  await save(page);
  expect((await stored()).workflow.inputs).toEqual({
    size: { type: "number", min: 2, max: 9, default: 3 },
    release: { type: "string", required: false, default: "3", enum: ["3", "3.10"] },
  });
});

test("a graph of 60 steps is searched, and moved through with its map, on its page and in the editor", async () => {
  const id = await studio.model.create(longWorkflow(60));
  const page = await openStudio(studio);
  const isInView = (step) => () =>
    stepOnGraph(page, step).evaluate((face) => {
      const { x, y, width, height } = face.getBoundingClientRect();
      return width > 200 && face.contains(document.elementFromPoint(x + width / 2, y + height / 2));
    });
  const search = page.getByLabel("Find a step");
  const map = page.getByRole("img", { name: "Map of the whole graph" });
  for (const tab of ["graph", "edit"]) {
    await page.goto(`${studio.origin}/#/workflows/${id}/${tab}`);
    await page.locator(tab === "edit" ? ".editor" : "aside").waitFor();
    await expect.poll(isInView(1)).toBe(true);
    await map.click({ position: { x: 45, y: (await map.boundingBox()).height - 12 } });
    await expect.poll(isInView(60)).toBe(true);
    expect(await isInView(1)()).toBe(false);

    await button(page, "Show the whole graph").click();
    await search.fill("SKIP");
    await page.getByText("1 of 3").waitFor();
    await search.press("Enter");
    await expect.poll(isInView(25)).toBe(true);
    await button(page, "Previous match").click();
    await search.press("Shift+Enter");
    await expect.poll(isInView(45)).toBe(true);
    expect(page.url()).toContain("step=45");
    expect(await map.locator(".mini-match, .mini-chosen").count()).toBe(3);
  }
  expect(await accessibilityFaults(page)).toEqual([]);
  await search.fill("description");
  await page.getByText("No match").waitFor();
});

test("the save dialog says what replay makes of the recent runs, and never holds the save up", async () => {
  const stepsWith = (readIf, callIf) => [ask("read", { if: readIf }), ask("call", { if: callIf })];
  const workflow = { name: "Replayed", inputs: { level: { type: "number" } }, steps: stepsWith(true, "level > 5") };
  const { id, page, source, drawn, stored } = await edit(workflow);
  const links = {};
  for (const level of [1, 5, 9]) {
    const started = await studio.model.ok("start_workflow", { id, inputs: { level } });
    await studio.model.walk(started);
    links[level] = `#/runs/${started.run.execution_id}`;
  }
  await source.fill(JSON.stringify({ ...workflow, steps: stepsWith("level < 9", "level >= 5") }));
  await drawn();
  await button(page, "Save…").click();
  const rows = page.getByRole("region", { name: "Replay" }).getByRole("listitem");
  const verdicts = () =>
    rows.evaluateAll((items) => items.map((item) => [item.firstChild.textContent, item.querySelector("a").hash]));
  await expect.poll(verdicts).toEqual([
    ["Differs from step read", links[9]],
    ["Needs an answer at step call", links[5]],
    ["Same", links[1]],
  ]);
  expect(await accessibilityFaults(page)).toEqual([]);
  await button(page, "Cancel").click();

  // The request is held for good, as a very slow replay would be.
  await page.route("**/replay", () => undefined);
  await save(page);
  expect((await stored()).revision).toBe(2);
});
