import { rmSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { workspace } from "../cli/workspace.mjs";
import { connectTo, createTestClock, openLibrary } from "../support/library.mjs";
import { scratchFolder } from "../support/scratch.mjs";
import { connectStdio, runCli } from "../support/server.mjs";
import { ask } from "../support/steps.mjs";
import { onEachStore } from "../support/stores.mjs";
import { effectLog, eventually, startWorker } from "../support/unattended.mjs";
import { startEndpoint } from "../support/web.mjs";

const [MINUTE, HOUR, DAY] = [60_000, 3_600_000, 86_400_000];
const END = [{ action: "end" }];
const GATE = { id: "gate", action: "approval", message: "Go?" };

function scheduled(trigger, fields) {
  const triggers = [
    { id: "tick", schedule: "0 * * * *", timezone: "UTC", inputs: { at: "{{event.time}}" }, ...trigger },
  ];
  return { name: "W", inputs: { at: { default: "" } }, triggers, steps: END, ...fields };
}

/** An instance on a folder, with a clock of its own. */
async function instance(data, time, options) {
  const clock = createTestClock(new Date(time));
  const stepwise = await openLibrary({ data, clock, ...options });
  const runs = async () =>
    (await stepwise.runs.list({ limit: 999 })).items.toSorted((a, b) => a.inputs.at.localeCompare(b.inputs.at));
  return { data, clock, stepwise, runs, times: async () => (await runs()).map(({ inputs }) => inputs.at.slice(5, 16)) };
}

async function enabled(workflow, { time = "2027-01-04T08:30Z", follow, ...options } = {}) {
  const made = await instance(scratchFolder(), time, options);
  await made.stepwise.workflows.create(workflow);
  await made.stepwise.triggers.enable("W", { follow });
  return made;
}

describe("across a change of the clocks in Berlin", () => {
  test.each([
    ["30 2 * * *", "2027-03-27T00:00Z", 72, ["03-27T01:30", "03-28T01:00", "03-29T00:30"]],
    ["15,45 2 * * *", "2027-03-27T12:00Z", 48, ["03-28T01:00", "03-29T00:15", "03-29T00:45"]],
    ["*/20 2 28 3 *", "2027-03-20T00:00Z", 240, ["03-28T01:00"]],
    ["30 2 * * *", "2027-10-30T00:00Z", 72, ["10-30T00:30", "10-31T00:30", "11-01T01:30"]],
    ["0 9 * * *", "2027-03-27T00:00Z", 48, ["03-27T08:00", "03-28T07:00"]],
    ["0 * * * *", "2027-03-27T23:30Z", 3, ["03-28T00:00", "03-28T01:00", "03-28T02:00"]],
    ["0 * * * *", "2027-10-30T23:30Z", 3, ["10-31T00:00", "10-31T01:00", "10-31T02:00"]],
  ])("%s from %s fires each time once", async (schedule, time, hours, expected) => {
    const { clock, times } = await enabled(scheduled({ schedule, timezone: "Europe/Berlin" }), { time });
    await clock.advance(hours * HOUR);
    expect(await times()).toEqual(expected);
  });

  test("a restart inside the repeated hour fires nothing again", async () => {
    const first = await enabled(scheduled({ schedule: "30 2 * * *", timezone: "Europe/Berlin" }), {
      time: "2027-10-31T00:00Z",
    });
    await first.clock.advance(45 * MINUTE);
    await first.stepwise.close();
    const { clock, times } = await instance(first.data, "2027-10-31T01:10Z");
    await eventually(async () => {
      await clock.advance(10 * MINUTE);
      expect(await times()).toEqual(["10-31T00:30", "11-01T01:30"]);
    });
  });
});

test.each([
  [undefined, ["01-07T08:00", "01-07T09:00"]],
  [false, ["01-07T09:00"]],
])("after three days of downtime, catch_up %s gives %j", async (catchUp, expected) => {
  const first = await enabled(scheduled({ catch_up: catchUp }));
  await first.stepwise.close();
  const { clock, stepwise, times } = await instance(first.data, "2027-01-07T08:30Z");
  await stepwise.triggers.enable("W");
  await clock.advance(HOUR);
  expect(await times()).toEqual(expected);
});

test("the time while it was disabled is not made up for", async () => {
  const { clock, stepwise, times } = await enabled(scheduled());
  await stepwise.triggers.disable("W");
  await clock.advance(DAY);
  await stepwise.triggers.enable("W");
  await clock.advance(HOUR);
  expect(await times()).toEqual(["01-05T09:00"]);
});

describe("while an earlier run is open", () => {
  test("a time is skipped, and the list says why", async () => {
    const { clock, stepwise, runs, times } = await enabled(scheduled({}, { steps: [GATE] }));
    await clock.advance(2 * HOUR);
    const [{ id }] = await runs();
    expect((await stepwise.triggers.list()).triggers).toMatchObject([
      {
        last_outcome: "skipped",
        problem: expect.stringContaining(id),
        last: "2027-01-04T10:00:00.000Z",
        next: "2027-01-04T11:00:00.000Z",
      },
    ]);
    await stepwise.runs.approve(id);
    await clock.advance(HOUR);
    expect(await times()).toEqual(["01-04T09:00", "01-04T11:00"]);
  });

  test("queued runs go one by one, past a cancelled one, each with fresh memory and its whole time limit", async () => {
    const steps = [
      GATE,
      { action: "remember", key: "log", value: "{{memory.log}}{{at | slice: 11, 2}} " },
      ask("tidy", { if: false }),
    ];
    const fields = { memory: { log: "" }, timeout_ms: 4 * HOUR, finally: ["tidy"], steps };
    const { clock, stepwise, runs } = await enabled(scheduled({ overlap: "queue", schedule: "0 9-11 * * *" }, fields));
    await clock.advance(4 * HOUR);
    const [first, second, third] = await runs();
    expect((await stepwise.runs.cancel(second.id)).status).toBe("cancelled");
    expect(await stepwise.runs.wait(third.id)).toMatchObject({
      approvals: [],
      missing: [expect.stringContaining("queued")],
    });
    await stepwise.runs.approve(first.id);
    await eventually(async () => expect((await stepwise.runs.get(third.id)).approvals).toHaveLength(1));
    await clock.advance(3 * HOUR);
    expect((await stepwise.runs.approve(third.id)).variables.memory.log).toBe("09 11 ");
  });

  test("allow starts another", async () => {
    const { clock, runs } = await enabled(scheduled({ overlap: "allow" }, { steps: [GATE] }));
    await clock.advance(2 * HOUR);
    expect(await runs()).toMatchObject([{ needs_approval: true, trigger: { id: "tick" } }, { needs_approval: true }]);
  });
});

describe("a model's edit", () => {
  const says = (word) => [{ action: "transform", value: `'${word}'`, save_result_as: "word" }];

  async function wordsAfterEdits(follow) {
    const { clock, stepwise, runs } = await instance(scratchFolder(), "2027-01-04T08:30Z");
    const chat = await connectTo(stepwise);
    await chat.create({ name: "Inner", steps: says("old") });
    const workflow = scheduled({}, { steps: [{ action: "workflow", workflow: "Inner", save_result_as: "inner" }] });
    expect((await chat.ok("create_workflow", { workflow })).json.trigger_notice).toContain(
      "stepwise-mcp triggers enable W",
    );
    await clock.advance(HOUR);
    expect(await runs()).toEqual([]);
    await stepwise.triggers.enable("W", { follow });
    await chat.ok("update_workflow", { id: "Inner", updates: { steps: says("new") } });
    const triggers = [...workflow.triggers, { id: "more", schedule: "* * * * *" }];
    const { json } = await chat.ok("update_workflow", { id: "W", updates: { triggers } });
    await clock.advance(HOUR);
    await chat.ok("delete_workflow", { id: "W" });
    await clock.advance(HOUR);
    const views = await Promise.all((await runs()).map(({ id }) => stepwise.runs.get(id)));
    return [views.map(({ variables }) => variables.inner.word), json.trigger_notice];
  }

  test("changes nothing that is pinned, in a sub-workflow either", async () => {
    expect(await wordsAfterEdits(false)).toEqual([["old"], expect.stringContaining("still start revision 1")]);
  });

  test("cannot bring triggers back by restoring a deleted workflow", async () => {
    const { clock, stepwise, runs } = await enabled(scheduled());
    expect((await stepwise.workflows.delete("W")).trigger_notice).toContain("now disabled");
    const { json } = await (await connectTo(stepwise)).ok("update_workflow", {
      id: "W",
      updates: { is_deleted: false },
    });
    await clock.advance(2 * HOUR);
    expect([await runs(), json.trigger_notice]).toEqual([[], expect.stringContaining("do nothing until")]);
  });

  test("is followed where a person chose that, and still enables no new trigger", async () => {
    expect(await wordsAfterEdits(true)).toEqual([["new"], expect.stringContaining("(more) do nothing")]);
  });
});

describe("the model's steps", () => {
  const steps = [ask(1, { timeout_ms: MINUTE }), { action: "notify", message: "Read {{r1}}" }];

  test("go to the default agent, which does none in a chat's run", async () => {
    const { agent } = await startEndpoint(() => "the news");
    const { clock, stepwise, runs } = await enabled(scheduled({}, { steps }), {
      config: { agents: { agent }, default_agent: "agent" },
    });
    await clock.advance(HOUR);
    const run = await stepwise.runs.wait((await runs())[0].id);
    expect(run).toMatchObject({
      status: "completed",
      notes: expect.arrayContaining([expect.stringContaining("nobody was told: Read the news")]),
    });
    expect((await stepwise.runs.start("W")).status).toBe("running");
  });

  test("go to the default agent although a process without one was running first", async () => {
    const { agent } = await startEndpoint();
    const plain = await enabled(scheduled({}, { steps: [ask(1)] }));
    const config = { agents: { small: agent }, default_agent: "small" };
    const equipped = await instance(plain.data, "2027-01-04T08:30Z", { config });
    for (const { stepwise } of [equipped, plain]) await stepwise.triggers.enable("W");
    await plain.clock.advance(30 * MINUTE + 1000);
    expect(await plain.runs()).toEqual([]);
    await equipped.clock.advance(30 * MINUTE + 1000);
    await plain.clock.advance(MINUTE);
    await eventually(async () => expect(await plain.runs()).toMatchObject([{ status: "completed" }]));
  });

  test("wait for a chat without one, and are not timed until then", async () => {
    const { clock, stepwise } = await enabled(scheduled({}, { steps, goal: "Inform" }));
    await clock.advance(3 * HOUR);
    const chat = await connectTo(stepwise);
    const [{ execution_id }] = (await chat.ok("list_executions", { status: "running" })).json.executions;
    const reply = await chat.ok("get_execution", { execution_id });
    expect(reply.text).toMatch(/Goal: Inform.*Do 1.*at: "2027/s);
    expect((await chat.walk(reply)).json.status).toBe("completed");
  });
});

test.each([
  [{ schedule: "every monday" }, "schedule", '"0 9 * * MON"'],
  [{ schedule: "61 * * * *" }, "schedule", "minute: 61"],
  [{ schedule: "0 0 30 2 *" }, "schedule", "never comes"],
  [{ timezone: "Berlin" }, "timezone", 'Did you mean "Europe/Berlin"'],
  [{ timezone: "EST" }, "timezone", "no IANA time zone"],
  [{ time_zone: "UTC" }, "time_zone", 'Did you mean "timezone"'],
  [{ overlap: "wait" }, "overlap", "skip, queue, allow"],
  [{ webhook: true }, "", "exactly one"],
  [{ if: "it is a working day" }, "if", "Write an expression"],
  [{ inputs: { at: "{{event.body}}" } }, "inputs.at", "event.time"],
  [{ inputs: { count: "many" } }, "inputs.count", "Give a number"],
  [{ inputs: { cuont: 1 } }, "inputs.cuont", 'Did you mean "count"'],
  [{ inputs: {} }, "inputs.count", "Missing"],
  [{ schedule: undefined, timezone: undefined, watch: "../*.pdf" }, "watch", "below the folder"],
  [{ schedule: undefined, timezone: undefined, watch: "{/etc,a}/*" }, "watch", "below the folder"],
  [{ schedule: undefined, timezone: undefined, watch: "inbox/" }, "watch", '"inbox/*"'],
])("a trigger with %j is refused at save", async (trigger, path, fix) => {
  const workflow = scheduled(trigger, { inputs: { at: { default: "" }, count: { type: "number" } } });
  const { problems } = await (await openLibrary()).workflows.create(workflow).catch((error) => error);
  expect(problems).toContainEqual({ path: `triggers[0]${path && `.${path}`}`, message: expect.stringContaining(fix) });
});

test.each([[["review my code"]], [{ on: "push" }], [[{ type: "cron", cron: "x" }]]])(
  "another tool's triggers, %j, are kept",
  async (triggers) => {
    const stepwise = await openLibrary();
    const { warnings } = await stepwise.workflows.create({ name: "W", triggers, steps: END });
    expect(warnings).toEqual([expect.stringContaining("kept but has no effect")]);
    await expect(stepwise.triggers.enable("W")).rejects.toThrow("has no triggers");
  },
);

test("a workflow that the first release ran keeps working, whatever its triggers say", async () => {
  const workflow = { name: "W", triggers: [{ schedule: "every monday", description: "Weekly" }], steps: END };
  const { cli, data, folder } = workspace({ "served/w.json": workflow });
  expect((await cli("run served/w.json")).stderr).toContain("the triggers cannot be enabled");
  expect((await cli("list --workflows served")).stdout).toMatch(/^W /m);
  rmSync(join(folder, "served"), { recursive: true });

  const stepwise = await openLibrary({ data });
  const { warnings } = await stepwise.workflows.update("W", { updates: { goal: "New" } });
  expect(warnings).toEqual([
    expect.stringContaining("kept but has no effect"),
    expect.stringContaining("no cron line"),
  ]);
  await stepwise.workflows.create({ name: "Child", extends: "W", steps: [] });
  await expect(stepwise.triggers.enable("W")).rejects.toThrow("no cron line");
  const updates = { triggers: [{ schedule: "every friday" }] };
  await expect(stepwise.workflows.update("W", { updates })).rejects.toThrow("no cron line");
});

test("list and doctor say when nothing is running, and a client's idle server fires", async () => {
  const { cli, data } = workspace({ "w.json": scheduled({ schedule: "* * * * * *" }) });
  expect((await cli("import w.json")).stdout).toContain("triggers enable W");
  expect((await cli("triggers list --json")).json).toMatchObject({
    triggers: [{ id: "tick", enabled: false }],
    warnings: [],
  });
  await cli("triggers enable W");
  for (const line of ["doctor", "triggers list"])
    expect((await cli(line)).stdout).toContain("Nothing is running to fire");
  expect((await cli("runs --json")).json.executions).toEqual([]);
  const idle = await connectStdio({ data });
  await eventually(async () => {
    expect((await cli("triggers list --json")).json).toMatchObject({
      triggers: [{ last_outcome: "started" }],
      warnings: [],
    });
  });
  await idle.kill();
  expect((await cli("triggers list")).stdout).toContain("Nothing is running to fire");
});

onEachStore((newSite) => {
  test("of three workers, one that may not run the command starts nothing, and the others fire each time once", async () => {
    const [site, log] = [await newSite(), effectLog()];
    const steps = [{ action: "shell", command: `echo {{at}} >> '${log.path}'` }];
    const file = workspace().write(
      "w.json",
      scheduled({ schedule: "* * * * * *", overlap: "allow" }, { enforce: true, steps }),
    );
    const cli = async (...words) => (await runCli([...words, "--data", site.data], site)).stdout;
    await cli("import", file);
    await cli("triggers", "enable", "W");
    await startWorker(site);
    await eventually(async () => expect(await cli("triggers", "list")).toContain("needs --allow-shell"));
    await Promise.all([1, 2].map(() => startWorker({ ...site, args: ["--allow-shell"] })));
    await eventually(() => expect(log.words().length).toBeGreaterThan(7));
    await cli("triggers", "disable", "W");
    await eventually(async () => {
      const seconds = log
        .words()
        .map((time) => Date.parse(time) / 1000)
        .sort();
      expect(seconds).toEqual(seconds.map((_, index) => seconds[0] + index));
      expect(JSON.parse(await cli("runs", "--json", "--limit", "999")).executions).toHaveLength(seconds.length);
    });
  });
});
