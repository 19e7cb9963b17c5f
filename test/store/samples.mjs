// Revisions and journals made by the real engine, for tests that talk to a store directly.
import { randomUUID } from "node:crypto";
import { nextRevision } from "../../src/catalog/editor.ts";
import { advance } from "../../src/engine/advance.ts";
import { applyEntry } from "../../src/engine/data/journal.ts";
import { prepareFolder } from "../../src/store/json/folder.ts";
import { JsonStore } from "../../src/store/json/json-store.ts";
import { parseWorkflow } from "../../src/workflow/parse.ts";
import { ask } from "../support/steps.mjs";

/** Text that a careless column would refuse or change. */
export const AWKWARD = "nul \0, lone \ud83d, pair 😀, '\"{,}\\u0000\\ \n\u2028; drop table stepwise_runs; --";

export function openFolder(folder) {
  prepareFolder(folder);
  return new JsonStore(folder);
}

export function revisionOf(id, previous, fields) {
  const { workflow } = parseWorkflow({ name: id, steps: [ask(1), ask(2)], ...fields });
  return nextRevision(id, previous, { workflow });
}

export const answer = (result) => ({ type: "answer", answer: { result } });
export const FAIL = { type: "answer", answer: { error: "Broken" } };
export const RESUME = { type: "resume" };
export const COMPLETE = [answer("a"), answer("b")];

/** Gives `{id, entries}`: a run that starts at time `at`, and meets one event each millisecond after that. */
export function journalOf(events, { id = randomUUID(), at = 1000, workflowId = "w", fields, owner, inputs = {} } = {}) {
  const workflows = [{ id: workflowId, revision: 1, workflow: revisionOf(workflowId, undefined, fields).workflow }];
  const origin = {
    id,
    started_at: at,
    workflows,
    inputs,
    state: "diff",
    server: {},
    ...(owner !== undefined && { owner }),
  };
  const entries = [];
  let run;
  for (const event of [{ type: "start", origin, inputs, defaulted: [] }, ...events]) {
    const context = { now: at + entries.length, shouldPause: () => false };
    const entry = advance(run, event.type === "answer" ? { ...event, turn: run.head.turn } : event, context);
    entries.push(JSON.parse(JSON.stringify(entry)));
    run = applyEntry(run, entry);
  }
  return { id, entries };
}

/** Stores a run, or only its first `count` entries. */
export async function addRun(store, journal, count) {
  for (const entry of journal.entries.slice(0, count)) {
    if (!(await store.addEntry(journal.id, entry))) throw new Error(`Entry ${entry.seq} was refused`);
  }
  return journal;
}
