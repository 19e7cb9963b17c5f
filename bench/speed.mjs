// Stepwise beside the floor, and beside an earlier release and a peer if they are given.
import { fileURLToPath } from "node:url";
import { scratchFolder } from "../test/support/scratch.mjs";
import { MAIN } from "../test/support/server.mjs";
import { createMany, stepTimer, timeFilteredList } from "./load.mjs";
import { interleaved, mapValues, mapValuesInTurn, median, printRatios, residentMegabytes, timed } from "./measure.mjs";
import { startServer } from "./rpc.mjs";

const FLOOR = fileURLToPath(new URL("floor-server.mjs", import.meta.url));

/** The time from spawning a server to its `tools/list` reply. `megabytes` gains its memory at that point. */
export async function timeStart(script, home, megabytes = []) {
  let server;
  const ms = await timed(async () => {
    server = await startServer(script, home);
  });
  megabytes.push(residentMegabytes(server.pid));
  await server.stop();
  return ms;
}

async function timeFirstCall(script, home) {
  let server;
  const ms = await timed(async () => {
    server = await startServer(script, home);
    await server.call("list_workflows", {});
  });
  await server.stop();
  return ms;
}

export async function reportSpeed({ peer, earlier }) {
  const scripts = { floor: FLOOR, stepwise: MAIN, ...(earlier && { earlier }), ...(peer && { peer }) };
  const homes = mapValues(scripts, () => scratchFolder());
  const memory = mapValues(scripts, () => []);
  const starts = await interleaved(
    25,
    mapValues(scripts, (script, name) => () => timeStart(script, homes[name], memory[name])),
    2,
  );
  const firstCalls = await interleaved(
    25,
    mapValues(scripts, (script, name) => () => timeFirstCall(script, homes[name])),
    2,
  );

  const servers = await mapValuesInTurn(scripts, (script, name) => startServer(script, homes[name]));
  const steps = await interleaved(2000, await mapValuesInTurn(servers, (server) => stepTimer(server)), 400);
  await mapValuesInTurn(servers, (server) => createMany(server, 1000));
  const lists = await interleaved(
    40,
    mapValues(servers, (server) => () => timeFilteredList(server)),
    5,
  );
  await mapValuesInTurn(servers, (server) => server.stop());

  const rows = {
    "one step, ms": steps,
    "start to tools/list, ms": starts,
    "start to the first call's reply, ms": firstCalls,
    "memory after start, MB": mapValues(memory, median),
    "filtered list of 1,000, ms (against a floor step)": { ...lists, floor: steps.floor },
  };
  printRatios(rows, "floor");
  if (earlier)
    printRatios(
      mapValues(rows, (row) => ({ earlier: row.earlier, stepwise: row.stepwise })),
      "earlier",
    );
}
