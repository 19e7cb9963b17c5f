// Holds this build to every release. A failure here is mended in src, never in the fixtures.
import { cpSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, describe, expect, test } from "vitest";
import { folderWithConfig, settled } from "../support/connectors.mjs";
import { hasPostgres, sql, startPostgres } from "../support/postgres.mjs";
import { connectStdio, MAIN, ROOT, runCli } from "../support/server.mjs";
import { STOPPED_RUNS, stoppedRunsConfig } from "./stopped-runs.mjs";
import { describeSurface } from "./surface.mjs";

const RELEASES = join(ROOT, "test", "fixtures", "released");

describe.each(readdirSync(RELEASES))("release %s", (release) => {
  const read = (name) => readFileSync(join(RELEASES, release, name), "utf8");

  test("has no tool, argument, reply field, flag or route that this build lacks", async () => {
    const present = new Set(await describeSurface(MAIN));
    const released = read("surface.txt").trimEnd().split("\n");
    expect(released.filter((fact) => !present.has(fact))).toEqual([]);
  });

  async function restore(kind, data) {
    if (kind === "JSON") return cpSync(join(RELEASES, release, "data"), data, { recursive: true });
    const url = await (await startPostgres()).newDatabase();
    await sql(url, read("postgres.sql"));
    return { STEPWISE_STORE: url };
  }

  for (const kind of ["JSON", "PostgreSQL"]) {
    describe.runIf(kind === "JSON" || hasPostgres)(`left a ${kind} store`, () => {
      const { config, entry, calls } = stoppedRunsConfig();
      let session;
      let env;
      beforeAll(async () => {
        const data = folderWithConfig(config);
        // The release made this call once, which is the time that it hangs.
        writeFileSync(entry.env.CALL_LOG, "read_slowly\n");
        env = await restore(kind, data);
        session = await connectStdio({ data, env });
      });

      async function finish(execution_id, { control, answers = {} }) {
        const left = structuredClone(answers);
        const resultFor = (id) => (Array.isArray(left[id]) ? left[id].shift() : (left[id] ?? "new"));
        const first = session.ok(control ? "control_execution" : "get_execution", { execution_id, ...control });
        const reply = await session.walk(await settled(session, first), resultFor);
        if (reply.run.status !== "waiting") return reply;
        expect((await runCli(["approve", execution_id, "--data", session.data], { env })).code).toBe(0);
        return settled(session, session.answer(reply));
      }

      test.each(Object.entries(STOPPED_RUNS))("with a run stopped at %s, which goes on", async (stop, expected) => {
        const { executions } = (await session.ok("list_executions", { workflow_id: `Stopped at ${stop}` })).json;
        const { json } = await finish(executions[0].execution_id, expected);
        expect(json).toMatchObject({
          status: expected.status ?? "completed",
          ...(expected.error && { error: expect.stringContaining(expected.error) }),
          final_variables: { rfirst: "old", ...expected.variables },
        });
        expect(calls()).not.toContain("write_slowly");
      });
    });
  }
});
