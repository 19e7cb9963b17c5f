import { appendFileSync, renameSync, rmSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { workspace } from "../cli/workspace.mjs";
import { createTestClock, openLibrary } from "../support/library.mjs";
import { runCli } from "../support/server.mjs";
import { onEachStore } from "../support/stores.mjs";
import { eventually, startWorker } from "../support/unattended.mjs";

const WATCHED = {
  name: "W",
  inputs: { file: {}, size: {} },
  triggers: [{ watch: "inbox/*.pdf", inputs: { file: "{{event.path}}", size: "{{event.size}}" } }],
  steps: [{ action: "end" }],
};

test("a file starts one run once it has stopped changing, and another when it changes or comes back", async () => {
  const { cli, write, data, folder } = workspace({ "w.json": WATCHED, "inbox/old.pdf": "old" });
  await cli("import w.json");
  await cli("triggers enable W");
  const clock = createTestClock();
  const stepwise = await openLibrary({ data, clock });
  const inputsAfter = async (ms) => {
    await clock.advance(ms);
    return (await stepwise.runs.list()).items.map(({ inputs }) => inputs).reverse();
  };
  write("inbox/first.pdf", "1");
  await eventually(async () => expect(await inputsAfter(1000)).toHaveLength(1));

  for (const name of ["inbox/a.txt", "inbox/.a.pdf", "inbox/deeper/a.pdf", "a.pdf"]) write(name, "no match");
  const file = join(folder, "inbox", "ein {{bericht}} [1].pdf");
  for (let part = 0; part < 5; part++) {
    appendFileSync(file, "x");
    expect(await inputsAfter(1000)).toHaveLength(1);
  }
  expect((await inputsAfter(10_000)).slice(1)).toEqual([{ file, size: 5 }]);
  appendFileSync(file, "y");
  await clock.advance(10_000);
  rmSync(file);
  await clock.advance(10_000);
  appendFileSync(file, "z");
  expect((await inputsAfter(10_000)).map(({ size }) => size)).toEqual([1, 5, 6, 1]);

  renameSync(join(folder, "inbox"), join(folder, "away"));
  await clock.advance(10_000);
  renameSync(join(folder, "away"), join(folder, "inbox"));
  expect(await inputsAfter(10_000), "after the folder was away").toHaveLength(4);
});

onEachStore((newSite) => {
  test("files that came while nothing ran start one run each, among three workers", async () => {
    const site = await newSite();
    const { write, folder } = workspace({ "w.json": WATCHED });
    const cli = async (...words) =>
      JSON.parse((await runCli([...words, "--json", "--data", site.data], { ...site, cwd: folder })).stdout);
    await cli("import", "w.json");
    await cli("triggers", "enable", "W");
    const files = Array.from({ length: 12 }, (_, index) => write(`inbox/${index}.pdf`, "x"));
    await Promise.all([1, 2, 3].map(() => startWorker(site)));
    const started = async () => (await cli("runs", "--limit", "99")).executions.map(({ inputs }) => inputs.file).sort();
    await eventually(async () => expect((await started()).length).toBeGreaterThanOrEqual(12));
    files.push(write("inbox/last.pdf", "x"));
    await eventually(async () => expect(await started()).toContain(files.at(-1)));
    expect(await started()).toEqual(files.sort());
  });
});
