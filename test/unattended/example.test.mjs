// Follows examples/unattended/README.md, in a copy of that folder.
import { execFile } from "node:child_process";
import { cpSync, existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { expect, test } from "vitest";
import { scratchFolder } from "../support/scratch.mjs";
import { ROOT, runCli, startListening } from "../support/server.mjs";
import { eventually } from "../support/unattended.mjs";

async function tryOut() {
  const cwd = scratchFolder();
  cpSync(join(ROOT, "examples", "unattended"), cwd, { recursive: true });
  const channel = await startListening(["0"], { command: [process.execPath, join(cwd, "channel.mjs")] });
  const env = { CHANNEL_URL: channel.url };
  const readme = readFileSync(join(cwd, "README.md"), "utf8");
  const run = async (start, id) => {
    const [, line] = new RegExp(`^stepwise-mcp (${start}.*)`, "m").exec(readme);
    const { code, stdout, stderr } = await runCli(line.replace("<execution_id>", id).split(" "), { cwd, env });
    expect([code, stderr]).toEqual([0, ""]);
    return stdout;
  };
  const serve = () =>
    startListening(["--http", "--port", "0", "--data", join(cwd, "data"), "--config", join(cwd, "config.json")], {
      env,
    });
  const heard = (pattern) => eventually(() => pattern.exec(channel.stderr()).slice(1));
  return { cwd, run, serve, heard };
}

test("a signed push leads through an agent, a command and a message to an approval, and on from there", async () => {
  const { cwd, run, serve, heard } = await tryOut();
  await run("import");
  const [, path, secret] = /POST (\S+).*secret is (\S+)/s.exec(await run("triggers enable Release"));
  const { url } = await serve();
  const push = (...words) =>
    promisify(execFile)(process.execPath, ["push.mjs", new URL(path, url).href, secret, ...words], { cwd });

  expect((await push("WIP on search")).stdout).toMatch(/^202/);
  await heard(/failed at step check/);
  await push();
  const [id] = await heard(/passed their check: New in this release: Search.*stepwise-mcp approve (\S+)/s);
  expect(existsSync(join(cwd, "RELEASED.md"))).toBe(false);
  await run("approve", id);
  await eventually(() =>
    expect(readFileSync(join(cwd, "RELEASED.md"), "utf8")).toBe(
      "- New in this release: Search now finds attachments\n",
    ),
  );
});

test("the scheduled newsletter remembers its last run", async () => {
  const { cwd, run, serve, heard } = await tryOut();
  const file = join(cwd, "newsletter.yaml");
  writeFileSync(file, readFileSync(file, "utf8").replace("0 9 * * MON", "* * * * * *"));
  await run("import");
  await run("triggers enable Newsletter");
  await serve();
  await heard(/went out: never.*went out: \d{4}-/s);
  expect(JSON.parse(await run("memory"))).toEqual({ last_sent: expect.stringMatching(/^\d{4}-/) });
  expect(await run("triggers list")).toMatch(/Newsletter +weekly +on, revision 1/);
});
