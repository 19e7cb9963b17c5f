import { cpSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { scratchFolder } from "../support/scratch.mjs";
import { ROOT, runCli } from "../support/server.mjs";

function packageCopy() {
  const dist = join(scratchFolder(), "dist");
  cpSync(join(ROOT, "dist"), dist, { recursive: true, filter: (path) => !/(studio|types|\.cache\.\d+)$/.test(path) });
  cpSync(join(ROOT, "package.json"), join(dist, "..", "package.json"));
  const cache = join(
    dist,
    readdirSync(dist).find((name) => name.endsWith(".cache")),
  );
  const help = async () => (await runCli(["--help"], { main: join(dist, "main.js") })).stdout;
  return { dist, cache, help };
}

test("a cache of compiled code is used as it is, and a damaged one is replaced", async () => {
  const { cache, help } = packageCopy();
  const sound = readFileSync(cache);
  expect(await help()).toContain("one step at a time");
  expect(readFileSync(cache).equals(sound)).toBe(true);

  const damaged = sound.fill(0, 1000);
  writeFileSync(cache, damaged);
  expect(await help()).toContain("one step at a time");
  expect(readFileSync(cache).equals(damaged)).toBe(false);
});

test("a changed bundle never runs the code of the old one, even at the same length", async () => {
  const { dist, help } = packageCopy();
  const bundle = join(dist, "program.cjs");
  writeFileSync(bundle, readFileSync(bundle, "utf8").replace("Without a command", "WITHOUT A COMMAND"));
  expect(await help()).toContain("WITHOUT A COMMAND");
});

test("a cache that cannot be written costs only time, and leaves no file behind", async () => {
  const { dist, cache, help } = packageCopy();
  rmSync(cache);
  mkdirSync(cache);
  const before = readdirSync(dist);
  expect(await help()).toContain("one step at a time");
  expect(readdirSync(dist)).toEqual(before);
});
