// npm run bench -- [part…] [--peer <script>] [--earlier <script>]

import { resolve } from "node:path";
import { parseArgs } from "node:util";
import { cleanUp } from "../test/support/scratch.mjs";
import { measureConnectors } from "./connectors.mjs";
import { reportHooks } from "./hooks.mjs";
import { reportLarge } from "./large.mjs";
import { mapValues } from "./measure.mjs";
import { reportReplay } from "./replay.mjs";
import { reportScale } from "./scale.mjs";
import { reportSpeed } from "./speed.mjs";
import { reportThroughput } from "./throughput.mjs";
import { reportTokens } from "./tokens.mjs";
import { reportUnattended } from "./unattended.mjs";
import { reportWorker } from "./worker.mjs";

const PARTS = {
  tokens: reportTokens,
  connectors: async () => console.log(await measureConnectors()),
  speed: reportSpeed,
  scale: reportScale,
  worker: reportWorker,
  unattended: reportUnattended,
  hooks: reportHooks,
  large: reportLarge,
  replay: reportReplay,
  http: reportThroughput,
};

const { values, positionals } = parseArgs({
  options: { peer: { type: "string" }, earlier: { type: "string" } },
  allowPositionals: true,
});
const unknown = positionals.find((name) => !Object.hasOwn(PARTS, name));
if (unknown) throw new Error(`There is no part "${unknown}". Choose from: ${Object.keys(PARTS).join(", ")}.`);

try {
  for (const name of positionals.length > 0 ? positionals : Object.keys(PARTS)) {
    console.log(`\n${name}`);
    await PARTS[name](mapValues(values, (script) => resolve(script)));
  }
} finally {
  await cleanUp();
}
