import { execFile } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { build } from "esbuild";
import { expect, test } from "vitest";
import { scratchFolder } from "../support/scratch.mjs";
import { ROOT } from "../support/server.mjs";

const SIZE = { worlds: 150, seed: 1 };

test("no schedule changes an ending, doubles a side effect or lets the model past a gate", async () => {
  const printed = await simulate();
  expect(printed).toMatch(/^\{"/);
  for (const count of Object.values(JSON.parse(printed))) expect(count).toBeGreaterThan(20);
});

/** Gives the figures that the simulation printed, or its failure. */
async function simulate(plugins = []) {
  const folder = scratchFolder();
  writeFileSync(join(folder, "package.json"), "{}");
  const contents = `import { simulateMany } from "./soak/simulation/simulate.mjs";
    console.log(await simulateMany(${JSON.stringify(SIZE)}).then(JSON.stringify, (error) => error.message));
    process.exit();`;
  await build({
    stdin: { contents, resolveDir: ROOT },
    outfile: join(folder, "simulate.mjs"),
    bundle: true,
    platform: "node",
    format: "esm",
    mainFields: ["module", "main"],
    banner: {
      js: 'import { createRequire as makeRequire } from "node:module"; const require = makeRequire(import.meta.url);',
    },
    plugins,
  });
  return (await promisify(execFile)(process.execPath, [join(folder, "simulate.mjs")])).stdout;
}

/** Runs the simulation on a copy of the source in which one text is replaced. */
function simulateWith(file, fixed, faulty) {
  const path = join(ROOT, "src", file);
  const source = readFileSync(path, "utf8");
  expect(source).toContain(fixed);
  const fault = ({ path: loaded }) =>
    loaded === path ? { contents: source.replace(fixed, faulty), loader: "ts" } : undefined;
  return simulate([{ name: "fault", setup: (bundler) => bundler.onLoad({ filter: /\.ts$/ }, fault) }]);
}

test.each([
  [
    "whoever moves a run decides who does its commands",
    "engine/events/calls.ts",
    "!takesOn(share, call)",
    "!takesOn(state.environment.abilities ?? {}, call)",
    /handed to the model/,
  ],
  ["a timer is recorded nowhere", "engine/due.ts", "if (event) wanted", "if (false) wanted", /stranded/],
  [
    "an approved call is offered to no worker",
    "engine/due.ts",
    'else wanted.push({ for: "call"',
    'else void ({ for: "call"',
    /stranded/,
  ],
  [
    "a timer ends when it is looked at",
    "engine/catch-up.ts",
    "Math.max(state.now, due.at)",
    "environment.now",
    /deep-equal/,
  ],
  [
    "a wake-up that meets an outage is dropped",
    "runtime/worker.ts",
    "isDone ? delivery.done()",
    "isDone !== false ? delivery.done()",
    /stranded/,
  ],
  [
    "a claim whose write seemed to fail is given up",
    "runtime/call-runner.ts",
    "hasLanded(run) ? undefined : event",
    "event",
    /stranded/,
  ],
  [
    "any connector of the same name will do",
    "actions/abilities.ts",
    "|| fingerprint === ours.fingerprint",
    "|| true",
    /may not make/,
  ],
  [
    "a workflow approves its own call",
    "engine/events/timers.ts",
    " && !frame.task.for_call",
    "",
    /without its approval/,
  ],
  ["a model ends an enforced run", "engine/settle.ts", "  refuseEarlyEnd(root);", "", /deep-equal/],
])("the simulation finds it when %s", async (_, file, fixed, faulty, finding) => {
  expect(await simulateWith(file, fixed, faulty)).toMatch(finding);
});
