// Plays one generated workflow under several schedules. The model, the people and the calls behave alike in all of
// them, and at the same times. Only the looks, restarts, outages and competing processes differ.
import assert from "node:assert/strict";
import { setTimeout as sleep } from "node:timers/promises";
import { restore } from "../../src/engine/data/journal.ts";
import { nextDueEvent } from "../../src/engine/events/timers.ts";
import { inspect } from "../../src/engine/inspect.ts";
import { openTasks } from "../../src/engine/state/step-context.ts";
import { viewOf } from "../../src/render/run-view.ts";
import { StepwiseError } from "../../src/shared/errors.ts";
import { hasEnded } from "../../src/shared/run-status.ts";
import { seeded } from "../tools.mjs";
import { generateWorkflow, INNER } from "./workflows.mjs";
import { PERMISSIONS, World } from "./world.mjs";

const CALLER = { name: "someone", role: "admin" };
const NO_WAIT = { until: 0 };
const NAMES = Object.keys(PERMISSIONS);
const MOST_IDLE_POLLS = 2000;
/** Long after every timer and deadline. */
const MUCH_LATER_MS = 1_000_000;

class Play {
  world = new World();

  /** Without `noise` this is the reference: one process does everything, at the very moment that it is due. */
  constructor(seed, noise, hasLooks) {
    Object.assign(this, { seed, noise, hasLooks });
  }

  async start(workflow) {
    const { editor, runtime } = this.world.processes.full;
    for (const definition of [INNER, workflow]) await editor.create(CALLER, definition);
    this.id = (await runtime.start(CALLER, { workflow: workflow.name }, NO_WAIT)).origin.id;
  }

  async stored() {
    const journal = await this.world.store.readEntries(this.id, 0);
    const run = restore(journal);
    return { journal, run, state: inspect(run, { now: this.world.clock.time }) };
  }

  anyProcess() {
    return this.world.processes[this.noise ? NAMES[this.noise(NAMES.length)] : "full"];
  }

  /** What the outside does about a task: a function of the step, its start and its attempt, and of nothing else. */
  scriptFor({ context, task }) {
    const { started_at: startedAt, attempt } = context.frame.progress;
    const random = seeded(`${this.seed} ${task.kind} ${task.label} ${startedAt} ${attempt}`);
    const mayIgnore = task.kind === "model" && context.step.timeout_ms !== undefined;
    return { fails: random(5) === 0, isIgnored: mayIgnore && random(2) === 0, decidesAt: startedAt + 100 * random(8) };
  }

  /** One thing that must make no difference. */
  async disturb() {
    const { noise, world } = this;
    const name = NAMES[noise(NAMES.length)];
    const { runtime, worker } = world.processes[name];
    if (noise(3) === 0)
      world.outages = Array.from({ length: 1 + noise(3) }, () => [undefined, "before", "after"][noise(3)]);
    const looks = [
      () => runtime.show(CALLER, this.id),
      () => runtime.pickUp(CALLER, this.id, NO_WAIT),
      () => this.cheat(runtime),
    ];
    const disturbances = [
      () => worker.poll(),
      () => this.isCalm() && world.restart(name),
      ...(this.hasLooks ? looks : []),
    ];
    await Promise.resolve(disturbances[noise(disturbances.length)]()).catch((error) => {
      if (!(error instanceof StepwiseError)) throw error;
    });
  }

  /** A restart in mid-call rightly changes the ending, so it is left to the soak's kills. */
  isCalm() {
    return Object.values(this.world.processes).every(({ worker }) => !worker.isBusyWith(this.id));
  }

  /** A model that has no step to do claims that the open one went well, or tries to end the run. */
  async cheat(runtime) {
    await runtime.pickUp(CALLER, this.id, NO_WAIT);
    const { run, state } = await this.stored();
    if (openTasks(state, "model").length > 0 || hasEnded(run.head.status)) return;
    const answer = { result: { exit_code: 0 }, ...(this.noise(2) === 0 && { stop: true }) };
    await runtime.answer(CALLER, this.id, answer, run.head.turn, NO_WAIT);
  }

  /** Has the workers, and nothing else, do all that is due. */
  async settle() {
    const { world } = this;
    for (let polls = 0; ; polls++) {
      assert.ok(polls < MOST_IDLE_POLLS, "the run is stranded");
      while (this.noise?.(3) === 0) await this.disturb();
      await (polls % 2 ? world.processes.full : this.anyProcess()).worker.poll().catch(() => undefined);
      const now = await this.stored();
      const calls = openTasks(now.state, "call");
      const isDue = now.run.head.paused || nextDueEvent(now.state)?.at <= world.clock.time;
      const areUnderWay = calls.every(({ task }) => task.claim) && calls.length === world.calls.length;
      const labels = (items) => items.map(String).sort().join();
      if (
        !isDue &&
        areUnderWay &&
        labels(calls.map(({ task }) => task.label)) === labels(world.calls.map(({ stepId }) => stepId))
      )
        return now;
      // A call that its run no longer wants is stopped by its own process.
      for (const { worker } of Object.values(world.processes))
        if (worker.isBusyWith(this.id)) await worker.work(this.id).catch(() => undefined);
      if (polls > 4) await sleep(1);
    }
  }

  /** The first thing that the outside has to do now, if there is one. */
  nextAct({ run, state }) {
    const [call] = openTasks(state, "call");
    if (call) {
      const outcome = this.scriptFor(call).fails ? { error: "It broke" } : { result: { exit_code: 0 } };
      return () => this.world.calls.find(({ stepId }) => stepId === call.task.label).end(outcome);
    }
    for (const open of openTasks(state, "model")) {
      assert.equal(open.context.step.action, "prompt", `step ${open.task.label} was handed to the model`);
      const { fails, isIgnored } = this.scriptFor(open);
      if (open.task.turn === undefined) return () => this.anyProcess().runtime.show(CALLER, this.id);
      const answer = { step_id: open.task.label, ...(fails ? { error: "No idea" } : { result: "A thought" }) };
      if (!isIgnored) return () => this.anyProcess().runtime.answer(CALLER, this.id, answer, run.head.turn, NO_WAIT);
    }
    const approval = openTasks(state, "approval").find(
      (open) => this.scriptFor(open).decidesAt <= this.world.clock.time,
    );
    const decision = approval && { approved: !this.scriptFor(approval).fails };
    return approval && (() => this.anyProcess().runtime.decide(CALLER, this.id, decision, { task: approval.task.id }));
  }

  /** Does all that there is to do at this moment. */
  async act() {
    for (;;) {
      const now = await this.settle();
      // A step's time limit runs from when it is shown, so every step is shown before anything else happens.
      const isUnshown = openTasks(now.state, "model").some(({ task }) => task.turn === undefined);
      const act = isUnshown ? () => this.anyProcess().runtime.show(CALLER, this.id) : this.nextAct(now);
      if (!act) return now;
      // A caller whose call meets an outage looks at where the run stands, and goes on from there.
      await Promise.resolve(act()).catch((error) => assert.equal(error.code, "storage", error.stack));
    }
  }

  async playEagerly() {
    for (let now = await this.act(); !hasEnded(now.run.head.status); now = await this.act()) {
      const decisions = openTasks(now.state, "approval").map((open) => this.scriptFor(open).decidesAt);
      this.world.clock.time = Math.min(nextDueEvent(now.state)?.at ?? Infinity, ...decisions);
    }
  }

  /** The times at which the model, a person or a call acted. */
  async moments() {
    const { journal } = await this.stored();
    return [...new Set(journal.filter(({ event }) => event.type !== "tick").map(({ head }) => head.updated_at))];
  }

  /** Between the moments at which the outside acts, the run is looked at now and then, or not at all. */
  async playAt(moments) {
    const { clock } = this.world;
    for (const moment of [...moments, moments.at(-1) + MUCH_LATER_MS]) {
      while (moment - clock.time > 1 && this.noise(2) === 0) {
        clock.time += 1 + this.noise(Math.min(moment - clock.time - 1, 2000));
        await this.disturb();
      }
      clock.time = moment;
      await this.act();
    }
  }

  async outcome() {
    this.world.outages = [];
    await this.world.close();
    const { run, journal } = await this.stored();
    this.audit(journal);
    const { status, error, failed_step, handled, ended_early, variables } = viewOf(run, { now: 0 });
    const path = journal.flatMap(({ visits }) =>
      visits.map(({ step_id, outcome, ms }) => `${step_id} ${outcome} ${ms}`),
    );
    return { status, error, failed_step, handled, ended_early, variables, path, endedAt: run.head.updated_at };
  }

  audit(journal) {
    const events = journal.map(({ event }) => event);
    const claims = events.filter(({ type, route }) => type === "route" && route.to === "server");
    assert.equal(new Set(claims.map(({ task }) => task)).size, claims.length, "a call was claimed twice");
    assert.ok(this.world.effects.length <= claims.length, "a side effect happened twice");
    for (const { call, process } of this.world.effects) {
      const mayRun =
        call.action === "shell"
          ? PERMISSIONS[process][Array.isArray(call.command) ? "programs" : "shell"]
          : process === "full";
      assert.ok(mayRun, `the process "${process}" made a call that it may not make`);
    }
    const approved = new Set(
      events.filter(({ type, approved }) => type === "decision" && approved).map(({ task }) => task),
    );
    const gated = events
      .filter(({ type, route }) => type === "route" && route.to === "approval")
      .map(({ task }) => task);
    for (const { task } of claims)
      assert.ok(!gated.includes(task) || approved.has(task), "a call was made without its approval");
  }
}

/** Throws where one world breaks a promise, and otherwise gives how its run ended. */
export async function simulate(seed, schedules = 3) {
  const workflow = generateWorkflow(seeded(`${seed} workflow`));
  const reference = new Play(seed);
  await reference.start(workflow);
  await reference.playEagerly();
  const expected = await reference.outcome();
  for (let schedule = 0; schedule < schedules; schedule++) {
    // A look would move a run that the workers had stranded, so the first schedule has none.
    const play = new Play(seed, seeded(`${seed} schedule ${schedule}`), schedule > 0);
    await play.start(workflow);
    await play.playAt(await reference.moments());
    assert.deepEqual(await play.outcome(), expected);
  }
  return { ...expected, effects: reference.world.effects.length };
}

export async function simulateMany({ worlds, seed }) {
  const figures = { worlds, completed: 0, failed: 0, "timed out": 0, calls: 0 };
  for (let number = 0; number < worlds; number++) {
    const { status, error, effects } = await simulate(`${seed}/${number}`).catch((cause) => {
      cause.message = `World ${seed}/${number}: ${cause.message}`;
      throw cause;
    });
    figures[status]++;
    figures["timed out"] += Number(/timed out/.test(error));
    figures.calls += effects;
  }
  return figures;
}
