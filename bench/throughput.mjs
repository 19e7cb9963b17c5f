// Steps a second over HTTP on loopback, on both stores.
import { Agent, request } from "node:http";
import { startPostgres } from "../test/support/postgres.mjs";
import { MAIN, startHttp } from "../test/support/server.mjs";
import { stepTimer } from "./load.mjs";
import { mapValuesInTurn, median } from "./measure.mjs";

const CLIENTS = 32;
const WARM_UP_MS = 3000;
const MEASURE_MS = 10_000;

function httpCaller(url) {
  const options = {
    method: "POST",
    agent: new Agent({ keepAlive: true }),
    headers: { "content-type": "application/json", accept: "application/json, text/event-stream" },
  };
  return {
    async call(name, input) {
      const message = JSON.stringify({
        jsonrpc: "2.0",
        id: 1,
        method: "tools/call",
        params: { name, arguments: input },
      });
      const response = await new Promise((resolve, reject) =>
        request(url, options, resolve).on("error", reject).end(message),
      );
      const body = Buffer.concat(await response.toArray()).toString();
      const { result } = JSON.parse(body.slice(body.indexOf("{")));
      if (!result || result.isError) throw new Error(body);
      return result.content[0];
    },
  };
}

async function measure(script, args) {
  const server = await startHttp({ args, command: [process.execPath, script] });
  const from = performance.now() + WARM_UP_MS;
  const times = [];
  const work = async () => {
    const timeStep = await stepTimer(httpCaller(server.url));
    while (performance.now() < from + MEASURE_MS) {
      const ms = await timeStep();
      if (performance.now() > from) times.push(ms);
    }
  };
  await Promise.all(Array.from({ length: CLIENTS }, work));
  await server.stop();
  return { "steps a second": Math.round(times.length / (MEASURE_MS / 1000)), "median ms": Math.round(median(times)) };
}

export async function reportThroughput({ earlier }) {
  const postgres = await startPostgres();
  const stores = { JSON: async () => [], PostgreSQL: async () => ["--store", await postgres.newDatabase()] };
  const scripts = { stepwise: MAIN, ...(earlier && { earlier }) };
  for (const [name, newStore] of Object.entries(stores)) {
    console.log(`${CLIENTS} clients over HTTP, on ${name}`);
    console.table(await mapValuesInTurn(scripts, async (script) => measure(script, await newStore())));
  }
}
