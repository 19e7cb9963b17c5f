import { once } from "node:events";
import { createServer } from "node:http";
import { afterEach, beforeAll, expect, test } from "vitest";
import { toolStep } from "../support/connectors.mjs";
import { atEnd } from "../support/scratch.mjs";
import { startTeamStudio } from "../support/studio.mjs";
import { accessibilityFaults, button, closePages, openStudio, stepOnGraph } from "./browser.mjs";

let team;

beforeAll(async () => {
  team = await startTeamStudio();
});
afterEach(async () => expect(await closePages()).toEqual([]));

test("under --http the page offers only what the role and the workflow allow", async () => {
  const run = `runs/${await team.start("runner", "Gate")}`;
  const deeds = /^(Approve|Deny|Rewind|Cancel run|Edit|Delete|Export|Import a file|New workflow)$/;
  const offered = (page) => page.locator("main :is(button, a)").filter({ hasText: deeds }).allTextContents();
  const expected = {
    reader: { library: ["Export"], run: [] },
    runner: { library: ["Export"], run: ["Rewind", "Cancel run"] },
    chief: { library: ["Import a file", "New workflow", "Export"], run: ["Rewind", "Cancel run", "Deny", "Approve"] },
  };
  for (const [name, offers] of Object.entries(expected)) {
    const page = await openStudio(team.as(name), "?tag=served");
    await expect.poll(() => offered(page)).toEqual(offers.library);
    await page.getByRole("link", { name: "Gate", exact: true }).click();
    await stepOnGraph(page, 1).waitFor();
    expect(await offered(page)).toEqual(["Export"]);
    await page.goto(`${team.origin}/#/${run}`);
    await page.getByText(name === "reader" ? "Run not found" : "Step “1” needs approval").waitFor();
    expect(await offered(page)).toEqual(offers.run);
  }
});

test("an approval shows its exact call, with hidden characters spelt out", async () => {
  const word = "x".repeat(30_000);
  const workflow = { name: "Write", steps: [toolStep("files.write_file", { path: word, content: "a\u202Eb" })] };
  await team.as("chief").api("workflows", { body: { workflow } });
  const page = await openStudio(team.as("chief"), `inbox/${await team.start("runner", "Write")}`);
  expect(await page.locator(".approval pre").textContent()).toContain(`{"path":"${word}","content":"a\\u{202e}b"}`);
  const item = page.getByRole("article", { name: "Write" });
  await button(item, "Deny").click();
  await item.getByText("Failed").waitFor();
  await item.getByRole("link", { name: "Open the run" }).click();
  expect(await page.getByRole("alert").textContent()).toContain("Denied by chief");
});

test("long approvals keep their buttons and count in view, and the step after an approved call awaits the model", async () => {
  const write = toolStep("files.write_file", { path: "{{item}}", content: "A line. ".repeat(500) }, { id: "write" });
  const check = { id: "check", action: "analyze", description: "Check the copy" };
  const steps = [{ id: "each", action: "loop", over: 3, concurrency: 3, steps: ["write", "check"] }, write, check];
  await team.as("chief").api("workflows", { body: { workflow: { name: "Backup", steps } } });
  const viewport = { width: 1280, height: 680 };
  const page = await openStudio(team.as("chief"), `runs/${await team.start("runner", "Backup")}`, { viewport });
  const isInSight = (element) => {
    const { left, width, bottom } = element.getBoundingClientRect();
    return element.contains(document.elementFromPoint(left + width / 2, bottom - 2));
  };
  const inSight = (count) => {
    const parts = [page.getByText(`${count} approvals are waiting`), button(page, "Deny"), button(page, "Approve")];
    return Promise.all(parts.map((part) => part.evaluate(isInSight)));
  };
  const notice = page.getByText("The next step is the model's");
  expect(await inSight(3)).toEqual([true, true, true]);
  expect(await notice.count()).toBe(0);

  await page.getByLabel("Approval to show").selectOption({ label: "Step write#2" });
  await button(page, "Approve").click();
  await notice.waitFor();
  expect(await page.getByLabel("Approval to show").locator("option").allTextContents()).toEqual([
    "Step write#1",
    "Step write#3",
  ]);
  expect(await inSight(2)).toEqual([true, true, true]);
  expect(await accessibilityFaults(page)).toEqual([]);
});

test("a page on another port of this machine can neither frame Studio nor call it", async () => {
  const neighbour = createServer((_, response) => response.setHeader("content-type", "text/html").end("<p>Hello</p>"));
  await once(neighbour.listen(0, "127.0.0.1"), "listening");
  atEnd(() => neighbour.close());
  const page = await openStudio(team.as("chief"));
  await page.goto(`http://127.0.0.1:${neighbour.address().port}/`);
  const outcome = await page.evaluate(async (origin) => {
    const frame = Object.assign(document.createElement("iframe"), { src: origin });
    await new Promise((resolve) => document.body.appendChild(frame).addEventListener("load", resolve));
    const headers = { authorization: "Bearer token-of-chief" };
    return fetch(`${origin}/api/workflows`, { headers }).then(
      () => "read",
      () => "refused",
    );
  }, team.origin);
  expect(outcome).toBe("refused");
  expect((await closePages()).join()).toContain("frame-ancestors");
});
