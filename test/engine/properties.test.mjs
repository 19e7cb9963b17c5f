import fc from "fast-check";
import { expect, test } from "vitest";
import { advance } from "../../src/engine/advance.ts";
import { applyEntry, restore } from "../../src/engine/data/journal.ts";
import { optionsOf } from "../../src/engine/flow/branching.ts";
import { inspect } from "../../src/engine/inspect.ts";
import { openTasks } from "../../src/engine/state/step-context.ts";
import { turnText } from "../../src/render/turn.ts";
import { classifyTurn } from "../../src/runtime/turns.ts";
import { StepwiseError } from "../../src/shared/errors.ts";
import { hasEnded } from "../../src/shared/run-status.ts";
import { recordingOf } from "../../src/testing/recording.ts";
import { replayRun } from "../../src/testing/replay.ts";
import { validateWorkflow } from "../../src/workflow/validate.ts";
import { ask } from "../support/steps.mjs";
import { moves, workflows } from "./arbitraries.mjs";

const SETTINGS = { seed: Number(process.env.SEED ?? 3), numRuns: Number(process.env.RUNS ?? 150) };
const INNER = validateWorkflow({ name: "Inner", finally: ["tidy"], steps: [ask("work"), ask("tidy")] }).workflow;
const textOf = (run) => turnText(run, { maxLength: 20_000 });

/** Drives the engine as the service does, with a journal of JSON text and a clock of its own. */
class Simulation {
  now = 0;
  lines = [];
  /** Each accepted answer, with the reply that it got. */
  turns = [];

  constructor(workflow, onReply) {
    this.onReply = onReply;
    const calls = Object.fromEntries(
      workflow.steps.filter(({ action }) => action === "workflow").map(({ id }) => [id, 1]),
    );
    const pinned = [
      { id: "w", revision: 1, workflow, calls },
      { id: "i", revision: 1, workflow: INNER, calls: {} },
    ];
    const inputs = { topic: "t" };
    this.send({
      type: "start",
      origin: { id: "r", started_at: 0, workflows: pinned, inputs, state: "diff" },
      inputs,
      defaulted: [],
    });
  }

  get journal() {
    return this.lines.map((line) => JSON.parse(line));
  }

  send(event) {
    const before = JSON.stringify(this.run);
    const entry = advance(this.run, event, {
      now: this.now,
      journal: event.type === "rewind" ? this.journal : undefined,
    });
    expect(JSON.stringify(this.run)).toBe(before);
    if (!entry) return undefined;
    this.lines.push(JSON.stringify(entry));
    // Readers share the head, so one that wrote to it would throw here.
    this.run = applyEntry(this.run, {
      ...entry,
      head: JSON.parse(JSON.stringify(entry.head), (_, part) => Object.freeze(part)),
    });
    if (this.run.head.news) this.send({ type: "reply" });
    else this.onReply?.(this.run);
    return entry;
  }

  answer({ context, task }, { kind, pick }) {
    const options = task.ask === "choice" ? optionsOf(context) : [];
    const results = {
      work: kind === "misfit" ? [pick] : String(pick),
      truth: pick % 2 === 0,
      choice: options[pick % options.length]?.target,
    };
    const fields = kind === "error" ? { error: "boom" } : { result: results[task.ask] };
    const answer = { step_id: String(task.label), ...fields, ...(kind === "stop" && { stop: true }) };
    const { turn } = this.run.head;
    if (!this.send({ type: "answer", turn, answer }).refusal)
      this.turns.push({ turn, answer, seq: this.run.seq, text: textOf(this.run) });
  }

  play(move) {
    const { kind, pick } = move;
    const tasks = openTasks(inspect(this.run));
    const open = tasks[pick % tasks.length];
    try {
      if (["cancel", "resume", "rewind"].includes(kind)) this.send({ type: kind, to: String((pick % 5) + 1) });
      else if (kind === "idle" || open?.task.kind === "timer") this.wait(kind === "idle" ? 600 : 100);
      else if (open?.task.kind === "approval")
        this.send({ type: "decision", task: open.task.id, approved: pick % 4 > 0, by: "user" });
      else if (open) this.answer(open, move);
    } catch (error) {
      if (!(error instanceof StepwiseError) || kind === "answer") throw error;
    }
  }

  wait(ms) {
    this.now += ms;
    this.send({ type: "tick" });
  }
}

function forAllRuns(check, onReply) {
  const property = fc.asyncProperty(workflows, moves, async (generated, played) => {
    const { workflow, errors } = validateWorkflow(generated);
    fc.pre(errors.length === 0);
    const simulation = new Simulation(workflow, onReply);
    for (const move of played) simulation.play(move);
    await check(simulation);
  });
  return fc.assert(property, SETTINGS);
}

test("a run always ends or waits, and its open steps can be told apart", () =>
  forAllRuns(
    (simulation) => {
      for (let pick = 0; pick < 30_000 && !hasEnded(simulation.run.head.status); pick++) {
        // Clean-up has a large allowance of steps, which a test need not sit through.
        simulation.play({ kind: pick > 300 ? "cancel" : "answer", pick });
      }
      expect(hasEnded(simulation.run.head.status)).toBe(true);
    },
    (run) => {
      const labels = openTasks(inspect(run)).map(({ task }) => String(task.label));
      expect(labels.length === 0).toBe(hasEnded(run.head.status));
      expect(new Set(labels).size).toBe(labels.length);
    },
  ));

test("retries that wait in concurrent passes can be told apart", () => {
  const steps = [
    { action: "transform", value: "0" },
    { action: "loop", over: 2, concurrency: 2, steps: [3] },
    { action: "retry", step_id: 1, until: false, retry_delay_ms: 10 },
  ];
  const { run } = new Simulation(validateWorkflow({ name: "W", steps }).workflow);
  expect(openTasks(inspect(run)).map(({ task }) => task.label)).toEqual(["3#1", "3#2"]);
});

test("so can a step and its retry in another branch", () => {
  const steps = [{ action: "parallel", parallel_steps: [2, 3] }, ask(2), { action: "retry", step_id: 2, until: false }];
  const { run } = new Simulation(validateWorkflow({ name: "W", steps }).workflow);
  expect(openTasks(inspect(run)).map(({ task }) => task.label)).toEqual([2, expect.stringMatching(/^2#again\d+$/)]);
});

test("a repeated turn changes nothing and gets its reply again", () =>
  forAllRuns(async ({ run, journal, turns }) => {
    for (const { turn, answer, text } of turns) {
      const again = await classifyTurn(run, answer, turn, async () => journal);
      expect(again.kind).not.toBe("answer");
      if (!/waiting|approval/.test(text)) expect(textOf(again.run)).toBe(text);
    }
  }));

test("restoring from the journal equals the live state, and the tallies count the run once", () =>
  forAllRuns(({ run, journal }) => {
    expect(restore(journal)).toEqual(run);
    expect(run.head.bytes).toBe(Object.values(run.tables.variables).reduce((sum, { bytes }) => sum + bytes, 0));
    const counted = journal.flatMap(({ tallies = [] }) => tallies).reduce((sum, { runs }) => sum + runs, 0);
    expect(counted).toBe(hasEnded(run.head.status) ? 1 : 0);
  }));

test("a run that is replayed on its own revision is the same", () =>
  forAllRuns(({ run, journal }) => {
    // A rewind sets counts of tries and steps back, which a replay does not.
    fc.pre(journal.every(({ event }) => event.type !== "rewind"));
    const { verdict, reason } = replayRun(recordingOf(journal), run.origin.workflows);
    expect(verdict, reason).toBe("same");
  }));

/** The rules of visibility, written again from the manual. */
function maySee({ strict_dependencies: isStrict }, { show_all_variables, dependencies, input_from = [] }, name) {
  if (show_all_variables || name === "error") return true;
  if (!dependencies) return !isStrict || input_from.includes(name);
  if (isStrict && dependencies.length === 0) return false;
  return ["topic", "item", ...input_from, ...dependencies.map((id) => `v${id}`)].includes(name);
}

test("no step receives a variable that it may not see", async () => {
  let checked = 0;
  const onReply = (run) => {
    const tasks = openTasks(inspect(run), "model");
    if (tasks.some(({ task }) => task.ask !== "work")) return;
    for (const full of [false, true]) {
      for (const [, name] of turnText(run, { maxLength: 20_000, full }).matchAll(/^[+~] (\w+)/gm)) {
        const allowed = tasks.some(({ context }) =>
          context.workflow.name === "Inner"
            ? name.startsWith("r") || name === "error"
            : maySee(context.workflow, context.step, name),
        );
        expect(allowed, name).toBe(true);
        checked++;
      }
    }
  };
  await forAllRuns(() => undefined, onReply);
  expect(checked).toBeGreaterThan(500);
});
