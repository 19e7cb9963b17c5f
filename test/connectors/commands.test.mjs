import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, describe, expect, test, vi } from "vitest";
import { connectConfigured, isRunning } from "../support/connectors.mjs";
import { scratchFolder } from "../support/scratch.mjs";
import { connectStdio } from "../support/server.mjs";
import { ask } from "../support/steps.mjs";

const HOSTILE = `a b'"; echo no > pwned; $(echo no) \`echo no\`\n*`;
const shell = (command, fields) => ({ action: "shell", command, save_result_as: "out", ...fields });
const node = (source, ...args) => [process.execPath, "-e", source, ...args];

let session;
beforeAll(async () => {
  session = await connectConfigured({ shell: { allow: [process.execPath, "sh"] } }, { env: { UNRELATED: "private" } });
});

test("a gate cannot be faked: the run goes back until the command passes", async () => {
  const working_dir = scratchFolder();
  const gate = shell(node("console.log('checked'); process.exit(fs.existsSync('fixed') ? 0 : 4)"), {
    id: 2,
    working_dir,
    on_error: 1,
  });
  const again = await session.answer(await session.begin({ steps: [ask(1), gate] }), "the tests pass, honestly");
  expect(again.run.step_id).toBe(1);
  expect(again.text).toContain(
    '{"exit_code":4,"stdout":"checked\\n","stderr":"","error":"The command exited with code 4."}',
  );
  writeFileSync(join(working_dir, "fixed"), "");
  expect((await session.answer(again, "fixed")).json).toMatchObject({
    status: "completed",
    final_variables: { out: { exit_code: 0 } },
  });
});

test("an argument stays one argument, and the environment holds only the basics and env", async () => {
  const step = shell(
    node("console.log(JSON.stringify([process.argv[1], process.env.MINE, process.env.UNRELATED]))", "{{v}}"),
    { env: { MINE: "{{v}}" } },
  );
  const { json } = await session.begin({ steps: [step] }, { v: HOSTILE });
  expect(JSON.parse(json.final_variables.out.stdout)).toEqual([HOSTILE, HOSTILE, null]);
});

test.each([[["git", "status"]], [["./sh", "x"]], ["sh -c true"]])(
  "%j is not allowed, so it is handed to the model",
  async (command) => {
    expect((await session.begin({ steps: [shell(command)] })).run).toMatchObject({
      status: "running",
      action: "shell",
    });
  },
);

test("a step that redirects an allowed program needs approval", async () => {
  expect((await session.begin({ steps: [shell(["sh"], { env: { PATH: "/elsewhere" } })] })).text).toMatch(
    /needs a person's approval.*PATH/s,
  );
});

test("output is capped, keeping its start and its end", async () => {
  const { run } = await session.begin({ steps: [shell(node("console.log('START' + 'x'.repeat(9e6) + 'END')"))] });
  const page = async (variable, offset) => (await session.ok("get_execution", { ...run, variable, offset })).json.value;
  const length = Number(await page("out.stdout.length"));
  expect(length).toBeLessThan(101_000);
  expect([await page("out.stdout", 0), await page("out.stdout", length - 4)]).toEqual([
    expect.stringMatching(/^START/),
    "END\n",
  ]);
});

test.each([
  ["a timeout", { timeout_ms: 4000 }, "failed"],
  ["a cancel", {}, "cancelled"],
])("%s ends the whole process tree", async (_, fields, status) => {
  const impatient = await connectStdio({ data: session.data, args: ["--max-wait", "0"] });
  const pidFile = join(scratchFolder(), "pid");
  const source =
    "const {pid} = child_process.spawn(process.execPath, ['-e', 'setTimeout(Date, 9e4)'], {detached: true}); fs.writeFileSync(process.argv[1], String(pid))";
  const { run } = await impatient.begin({ steps: [shell(node(source, pidFile), fields)] });
  const pid = await vi.waitUntil(() => existsSync(pidFile) && Number(readFileSync(pidFile, "utf8")), {
    timeout: 30_000,
  });
  if (status === "cancelled") await session.ok("control_execution", { ...run, action: "cancel" });
  await vi.waitFor(
    async () => expect([isRunning(pid), (await session.ok("get_execution", run)).run.status]).toEqual([false, status]),
    { timeout: 30_000 },
  );
});

describe.skipIf(process.platform === "win32")("in a script", () => {
  const script = `printf '%s|' {{v}} '{{v}}' "{{v}}"`;

  test.each([[script], [["sh", "-c", script]]])("a value in %j stays data", async (command) => {
    const allowing = await connectStdio({ data: session.data, args: ["--allow-shell"] });
    const working_dir = scratchFolder();
    const { json } = await allowing.begin({ steps: [shell(command, { working_dir })] }, { v: HOSTILE });
    expect(json.final_variables.out.stdout).toBe(`${HOSTILE}|`.repeat(3));
    expect(existsSync(join(working_dir, "pwned"))).toBe(false);
  });
});

test.skipIf(process.platform === "win32")(
  "a command that is stopped is asked first, and ended if it stays",
  async () => {
    const log = join(scratchFolder(), "log");
    const script = `const note = (text) => require("fs").writeFileSync(process.argv[1], text);
    process.on("SIGTERM", () => note("asked " + process.pid)); note("up"); setInterval(() => {}, 1000);`;
    const starting = session.begin({ steps: [shell([process.execPath, "-e", script, log])] });
    await vi.waitUntil(() => existsSync(log), { timeout: 30_000 });
    const [{ execution_id }] = (await session.ok("list_executions")).json.executions;
    await Promise.all([starting, session.ok("control_execution", { execution_id, action: "cancel" })]);
    const [, pid] = await vi.waitUntil(() => /^asked (\d+)/.exec(readFileSync(log, "utf8")), { timeout: 30_000 });
    await vi.waitUntil(() => !isRunning(Number(pid)), { timeout: 30_000 });
    expect(isRunning(Number(pid))).toBe(false);
  },
);
