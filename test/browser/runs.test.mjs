import { afterEach, beforeAll, expect, test } from "vitest";
import { runCli } from "../support/server.mjs";
import { ask } from "../support/steps.mjs";
import { copyRun, longWorkflow, RELEASE, releaseResult, startStudio } from "../support/studio.mjs";
import { accessibilityFaults, button, closePages, confirm, openStudio, stepOnGraph } from "./browser.mjs";

let studio;
let model;

beforeAll(async () => {
  studio = await startStudio();
  model = studio.model;
});
afterEach(async () => expect(await closePages()).toEqual([]));

const statusOf = (page) => () => page.locator(".heading .badge").textContent();
const stepsIn = (page, state) => () =>
  page
    .locator(`[data-state="${state}"] > [data-step]`)
    .evaluateAll((faces) => faces.map(({ dataset }) => dataset.step));

test("a run driven by a stdio process is followed live and approved in the page", async () => {
  const page = await openStudio(studio, "runs");
  await page.getByText("No runs yet").waitFor();
  const first = await model.begin(RELEASE);
  await page.getByRole("link", { name: RELEASE.name }).click();
  await expect.poll(stepsIn(page, "open")).toEqual(["changes"]);
  expect(await page.locator(".turn pre").textContent()).toBe(first.text);

  const second = await model.answer(first, releaseResult("changes"));
  await expect.poll(stepsIn(page, "open")).toEqual(["each", "test"]);
  expect(await page.locator(".answer pre").textContent()).toBe(releaseResult("changes"));
  const markOf = (id) => stepOnGraph(page, id).locator(".face-mark").textContent();
  expect(await markOf("each")).toBe("0 of 2 done");
  const waiting = await model.walk(second, releaseResult);
  await page.getByRole("region", { name: "Approval of step agree" }).getByText("Publish 2.4.0?").waitFor();
  expect(await page.locator('.way-label[data-taken="true"]').allTextContents()).toEqual(["otherwise"]);
  expect(await markOf("test")).toMatch(/^✓ 2× in [\d.]+ m?s$/);
  expect(await accessibilityFaults(page)).toEqual([]);
  await button(page, "Variables").click();
  await page.getByRole("region", { name: "Variables" }).getByText(releaseResult("notes")).waitFor();
  await button(page, "Timing").click();
  await page.getByRole("region", { name: "Timing" }).getByText("test 2×").waitFor();

  await page.getByRole("link", { name: "Inbox 1" }).waitFor();
  await page.goto(`${studio.origin}/#/runs?status=approval`);
  await page.getByRole("cell", { name: "Needs approval" }).waitFor();
  expect(await accessibilityFaults(page)).toEqual([]);
  await page.getByRole("link", { name: RELEASE.name }).click();
  await page.getByLabel("Comment").fill("Looks right");
  await button(page, "Approve").click();
  await expect.poll(stepsIn(page, "open")).toEqual(["publish"]);
  const publish = await model.answer(waiting);
  expect(publish.text).toMatch(/Approved by .*: Looks right/);
  await model.answer(publish, "Published");
  await expect.poll(statusOf(page)).toBe("Completed");
});

test("deny, resume, rewind and cancel reach the model", async () => {
  const waiting = await model.walk(await model.begin(RELEASE), releaseResult);
  const { execution_id } = waiting.run;
  const page = await openStudio(studio, `runs/${execution_id}`);
  const asModelSeesIt = async () => (await model.ok("get_execution", { execution_id })).run;
  await button(page, "Deny").click();
  expect(await page.getByRole("alert").textContent()).toContain("Step agree failed: Denied by");
  await button(page, "Resume").click();
  await confirm(page, "Resume");
  await expect.poll(statusOf(page)).toBe("Needs approval");

  await stepOnGraph(page, "rate").click();
  await button(page, "Rewind").click();
  await confirm(page, "Rewind");
  await expect.poll(stepsIn(page, "done")).toEqual(["changes", "each", "test"]);
  expect(await asModelSeesIt()).toMatchObject({ status: "running", step_id: "rate" });
  await button(page, "Cancel run").click();
  await confirm(page, "Cancel run");
  await expect.poll(statusOf(page)).toBe("Cancelled");
  expect((await asModelSeesIt()).status).toBe("cancelled");
});

test("a request for changes sends the model back with the person's words", async () => {
  const steps = [
    { id: "draft", action: "compose", description: "Write it" },
    { id: "gate", action: "approval", message: "Go?", on_changes: "draft" },
  ];
  const waiting = await model.walk(await model.begin({ steps }));
  const page = await openStudio(studio, `runs/${waiting.run.execution_id}`);
  await page.getByPlaceholder("Comment, or what to change").fill("Name the date");
  await button(page, "Request changes").click();
  await expect.poll(stepsIn(page, "open")).toEqual(["draft"]);
  expect((await model.answer(waiting)).text).toContain("Name the date");
});

test("a receipt has the tools that the hooks saw, or says that none watched", async () => {
  const steps = ["blind", "watched"].map((id) => ask(id, { tools: { allow: ["Read"] } }));
  const second = await model.answer(await model.begin({ steps }), "Done");
  const { execution_id } = second.run;
  const session = { hook_event_name: "PostToolUse", session_id: "a-conversation" };
  const uses = [
    { tool_name: "mcp__stepwise__run_workflow_step", tool_input: { execution_id }, tool_response: second.text },
    { tool_name: "Read", tool_input: {} },
  ];
  for (const use of uses)
    await runCli(["hook", "--data", model.data], { input: JSON.stringify({ ...session, ...use }) });
  await model.answer(second, "Done");
  const page = await openStudio(studio, `runs/${execution_id}?panel=history`);
  const textOf = (id) => page.locator(`[data-receipt="${id}"]`).textContent();
  expect(await textOf("blind")).toMatch(/On the model's word.*no hooks watched this step: tools/);
  expect(await textOf("watched")).toContain("Tools seen: Read");
});

test("a sub-workflow has a graph of its own", async () => {
  await model.create({ name: "Inner", steps: [{ id: "deep", action: "prompt", description: "Go deep" }] });
  const { run } = await model.begin({ steps: [{ id: "call", action: "workflow", workflow: "Inner" }] });
  const page = await openStudio(studio, `runs/${run.execution_id}`);
  await expect.poll(stepsIn(page, "open")).toEqual(["call"]);
  await page.getByLabel("Workflow on the graph").selectOption({ label: "Inner (now)" });
  await expect.poll(stepsIn(page, "open")).toEqual(["deep"]);
});

test("200 steps and 10,000 runs come a page at a time, and a lost server is reported", async () => {
  const large = await startStudio();
  const short = await large.model.begin({ steps: [{ action: "prompt", description: "Wait" }] });
  const { run } = await large.model.walk(await large.model.begin(longWorkflow(200)));
  copyRun(large.model.data, short.run.execution_id, 9998);
  const page = await openStudio(large, "runs");
  await button(page, "Next").click();
  await page.getByText("51–100 of 10,000").waitFor();
  expect(await page.locator("tbody tr").count()).toBe(50);

  await page.goto(`${large.origin}/#/runs/${run.execution_id}`);
  await expect.poll(async () => (await stepsIn(page, "done")()).length).toBe(200);
  const bottomOfLastStep = () => stepOnGraph(page, 200).evaluate((face) => face.getBoundingClientRect().bottom);
  await expect.poll(bottomOfLastStep).toBeLessThan(page.viewportSize().height);
  await button(page, "Show earlier turns").click();
  await expect.poll(() => page.locator(".turn").count()).toBe(run.turn);

  await page.goto(`${large.origin}/#/runs/nothing`);
  await page.getByRole("alert").getByText("Run not found").waitFor();
  await large.stop();
  await button(page, "Try again").click();
  await page.getByRole("alert").getByText("cannot be reached").waitFor();
});

test("a run shows its commands' output as text, what was handled, what it lacks, and an early end", async () => {
  const own = await startStudio({ args: ["--allow-shell"] });
  const steps = [
    { id: "each", action: "loop", over: ["core"], as: "pkg", steps: ["publish"], error_handling: "continue" },
    { id: "publish", action: "shell", command: "echo '<b>E'$((400+3)) >&2; exit 1" },
    { id: "check", action: "prompt", description: "Check" },
    { id: "gate", action: "approval", message: "Go?" },
    { id: "ship", action: "shell", command: "true" },
  ];
  const first = await own.model.begin({ steps });
  const page = await openStudio(own, `runs/${first.run.execution_id}`);
  await page.getByText("Step publish (pass 1, pkg: core): what came of a shell command").waitFor();
  await page.getByText("Exit code: 1 stderr: <b>E403").waitFor();
  await page.getByText("Step publish failed, and the run went on").waitFor();
  await own.model.answer(first, "fine", { next_step_needed: false });
  await expect.poll(statusOf(page)).toBe("Ended early");
  expect(await accessibilityFaults(page)).toEqual([]);

  await own.model.ok("control_execution", { ...first.run, action: "resume" });
  await own.model.close();
  await button(page, "Approve").click();
  await page.getByText("this process lacks --allow-shell").waitFor();
  await stepOnGraph(page, "ship").click();
  expect(await page.locator(".facts").textContent()).toContain("Done byThe server");
});
