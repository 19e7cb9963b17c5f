// The quick forms of `npm run soak`. A scenario audits the store itself, and throws where a promise is broken.

import { readFileSync, renameSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { SCENARIOS } from "../../soak/scenarios.mjs";
import { auditSlots } from "../../soak/schedules.mjs";
import { jsonSite, withStore } from "../../soak/sites.mjs";
import { senderFor, Workload } from "../../soak/workload.mjs";
import { Presence } from "../../src/triggers/presence.ts";
import { hasPostgres, startPostgres } from "../support/postgres.mjs";
import { connectStdio } from "../support/server.mjs";

let postgres;
beforeAll(async () => {
  if (hasPostgres) postgres = await startPostgres();
});

test.for(SCENARIOS.filter(({ quick }) => quick))(
  "nothing is lost: $name on $kind",
  async ({ run, quick, kind }, { skip }) => {
    skip(kind === "postgres" && !hasPostgres);
    const figures = await run(postgres, { ...quick, seed: 1 });
    if (!figures) skip("this system has no means to cause the fault");
    expect(figures.turns ?? figures["unattended runs"] ?? figures.resumed + figures.pruned).toBeGreaterThan(0);
  },
);

test("the audit notices a lost turn, a lost edit and wrong statistics", async () => {
  const site = jsonSite();
  const session = await connectStdio(site.options);
  const send = senderFor(session);
  const workload = await Workload.prepare(session);
  const run = await workload.start(send);
  await workload.finish(send, run);
  await workload.edit(send, workload.editedIds[0]);
  expect(await workload.audit(site)).toMatchObject({ runs: 1, turns: 5, edits: 1 });

  for (const name of [join("runs", `${run.id}.jsonl`), "statistics.jsonl"]) {
    const path = join(site.data, name);
    const text = readFileSync(path, "utf8");
    writeFileSync(path, name.startsWith("runs") ? text.replace(/.*\n$/, "") : text + text);
    await expect(workload.audit(site)).rejects.toMatchObject({ code: "ERR_ASSERTION" });
    writeFileSync(path, text);
  }
  renameSync(join(site.data, "workflows", `${workload.editedIds[0]}.2.json`), join(site.data, "lost"));
  await expect(workload.audit(site)).rejects.toMatchObject({ code: "ERR_ASSERTION" });
});

test("the audit of schedules notices a slot that is missing, doubled or stranded", () => {
  const run = (label, status = "completed") => ({ label, status });
  const audit = (runs) => () => auditSlots(["a", "b"], runs);
  expect(audit([run("a"), run("b"), run("later", "waiting")])).not.toThrow();
  expect(audit([run("a")])).toThrow(/missing/);
  expect(audit([run("a"), run("b"), run("b")])).toThrow(/doubled/);
  expect(audit([run("a"), run("b", "waiting")])).toThrow(/stranded/);
});

test("replicas that relieve one another have no downtime, and one that comes after a break has", () =>
  withStore(jsonSite(), async (store) => {
    const [first, second, third] = [new Presence(store), new Presence(store), new Presence(store)];
    await first.renew(1000);
    await second.renew(2000);
    await first.leave();
    expect(await second.running()).toMatchObject([{ minding_since: 1000 }]);
    await second.leave();
    await third.renew(3000);
    expect(await third.running()).toMatchObject([{ minding_since: 3000 }]);
  }));
