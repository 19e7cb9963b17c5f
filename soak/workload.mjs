// The work that every scenario does, a record of what was acknowledged, and the audit of a store against it.
import assert from "node:assert/strict";
import { restore } from "../src/engine/data/journal.ts";
import { ask } from "../test/support/steps.mjs";
import { withStore } from "./sites.mjs";
import { together } from "./tools.mjs";

export const TURNS = 5;

const RUN_WORKFLOW = {
  name: "Soak",
  inputs: { label: { type: "string" } },
  outputs: ["label", "first", "passes", "count", "last"],
  steps: [
    ask("first", { save_result_as: "first" }),
    { id: "zero", action: "transform", value: "0", save_result_as: "count" },
    { id: "each", action: "loop", over: 3, steps: ["add", "pass"], save_result_as: "passes" },
    { id: "add", action: "transform", value: "count + 1", save_result_as: "count" },
    ask("pass", { save_result_as: undefined }),
    ask("last", { save_result_as: "last" }),
  ],
};

export function expectedVariables(label, answers) {
  return { label, first: answers[0], passes: answers.slice(1, 4), count: 3, last: answers[4] };
}

export class Workload {
  /** By execution id: `{answers, status}`. */
  runs = new Map();
  /** Each is `{id, revision, stepId}`. */
  edits = [];
  /** Calls that got no reply or a storage error, by tool. */
  unanswered = { start_workflow: 0, run_workflow_step: 0, update_workflow: 0 };
  turns = 0;
  labels = 0;

  static async prepare(session, editedWorkflows = 1) {
    const workload = new Workload();
    workload.workflowId = await session.create(RUN_WORKFLOW);
    workload.editedIds = await together(editedWorkflows, (index) =>
      session.create({ name: `Edited ${index}`, steps: [ask("base")] }),
    );
    return workload;
  }

  /** `send(tool, args)` gives a reply, or nothing where the outcome is unknown. Then the same call is sent again. */
  async insist(send, tool, args) {
    for (;;) {
      const reply = await send(tool, args);
      if (reply) return reply;
      this.unanswered[tool]++;
    }
  }

  async start(send) {
    const label = `run ${++this.labels}`;
    const reply = await this.insist(send, "start_workflow", { id: this.workflowId, inputs: { label } });
    assert.equal(reply.isError, false, reply.text);
    const run = { id: reply.run.execution_id, label, answers: [], status: "running" };
    this.runs.set(run.id, run);
    return run;
  }

  /** Records an acknowledged answer. A lost turn would have been an error, and a doubled one would skip a number. */
  acknowledge(run, answer, reply) {
    assert.equal(reply.isError, false, reply.text);
    run.answers.push(answer);
    run.status = reply.run.status;
    this.turns++;
    if (run.answers.length < TURNS) assert.equal(reply.run.turn, run.answers.length + 1);
    else assert.deepEqual(reply.json.final_variables, expectedVariables(run.label, run.answers));
  }

  async finish(send, run, padding = () => "") {
    while (run.answers.length < TURNS) {
      const turn = run.answers.length + 1;
      const answer = `${run.label} turn ${turn}${padding()}`;
      const args = { execution_id: run.id, turn, step_result: answer };
      this.acknowledge(run, answer, await this.insist(send, "run_workflow_step", args));
    }
  }

  /** Inserts a step. Sending it again could insert it twice, so an edit with an unknown outcome is let go. */
  async edit(send, id) {
    const stepId = `edit${++this.labels}`;
    const reply = await send("update_workflow", { id, step_edits: [{ after: 0, insert: ask(stepId) }] });
    if (!reply) {
      this.unanswered.update_workflow++;
      return;
    }
    assert.equal(reply.isError, false, reply.text);
    this.edits.push({ id, revision: reply.json.revision, stepId });
  }

  /** Keeps runs and edits going while `isOn()`, and then finishes the runs under way. */
  async sustain(send, random, isOn, runsAtOnce) {
    // A long answer's line spans disk pages, so its write can be cut in the middle. Five must still fit one ending.
    const padding = () => ".".repeat(random(4) === 0 ? random(3500) : 0);
    await together(runsAtOnce, async () => {
      while (isOn()) {
        await this.finish(send, await this.start(send), padding);
        await this.edit(send, this.editedIds[random(this.editedIds.length)]);
      }
    });
  }

  /** Opens the store afresh, holds it to the record, and gives the figures. */
  audit(site) {
    return withStore(site, async (store) => {
      const landedStarts = await this.auditRuns(store);
      const landedEdits = await this.auditEdits(store);
      const unanswered = Object.values(this.unanswered).reduce((sum, count) => sum + count);
      const acknowledged = { runs: this.runs.size, turns: this.turns, edits: this.edits.length };
      return { ...acknowledged, unanswered, "starts and edits stored unanswered": landedStarts + landedEdits };
    });
  }

  async auditRuns(store) {
    for (const { id, answers, status } of this.runs.values()) {
      const entries = await store.readEntries(id, 0);
      const stored = entries.flatMap(({ event }) => (event.type === "answer" && event.answer.result) || []);
      assert.deepEqual([stored, restore(entries)?.head.status], [answers, status], `run ${id}`);
    }
    const { items, problems } = await store.listRuns({ limit: 1_000_000 });
    assert.deepEqual(problems, []);
    const known = items.filter(({ id }) => this.runs.has(id));
    assert.deepEqual(
      new Map(known.map(({ id, status }) => [id, status])),
      new Map([...this.runs].map(([id, { status }]) => [id, status])),
    );
    assert.ok(items.length - known.length <= this.unanswered.start_workflow, "a run that nobody started");

    const completed = known.filter(({ status }) => status === "completed").length;
    const { runs, completed: counted, versions } = (await store.readStatistics()).get(this.workflowId);
    const passes = versions[0].steps.find(({ step_id }) => step_id === "pass").runs;
    assert.deepEqual([runs, counted, passes], [known.length, completed, 3 * known.length], "statistics");
    return items.length - known.length;
  }

  /** Every revision added one step, so a lost update would leave a workflow with fewer steps than revisions. */
  async auditEdits(store) {
    assert.deepEqual((await store.listWorkflows()).problems, []);
    let stored = 0;
    for (const id of this.editedIds) {
      const { revision, workflow } = await store.readRevision(id);
      const stepIds = workflow.steps.map((step) => step.id).reverse();
      assert.equal(new Set(stepIds).size, revision, `steps of workflow ${id}`);
      for (const edit of this.edits.filter((made) => made.id === id))
        assert.equal(stepIds[edit.revision - 1], edit.stepId);
      stored += revision - 1;
    }
    assert.ok(stored - this.edits.length <= this.unanswered.update_workflow, "an edit that nobody made");
    return stored - this.edits.length;
  }
}

export function senderFor(session) {
  return (tool, args) => session.call(tool, args);
}
