import { advance } from "../../src/engine/advance.ts";
import { applyEntry } from "../../src/engine/data/journal.ts";
import { nextDueEvent } from "../../src/engine/events/timers.ts";
import { inspect } from "../../src/engine/inspect.ts";
import { openTasks } from "../../src/engine/state/step-context.ts";
import { convertData, convertFile, convertText } from "../../src/importers/convert.ts";
import { renderText } from "../../src/language/templates.ts";
import { problemsError } from "../../src/shared/errors.ts";
import { hasEnded } from "../../src/shared/run-status.ts";
import { resolveInputs } from "../../src/workflow/inputs.ts";
import { validateWorkflow } from "../../src/workflow/validate.ts";

const MOST_EVENTS = 5000;

class Failure {
  constructor(message) {
    this.message = message;
  }
}

/** As an answer: the step fails. */
export const failure = (message = "It failed") => new Failure(message);

/** Converts and validates `{file}`, text or an object. `warnings` are the importer's, and `lint` the validator's. */
export function load(source) {
  const convertObject = () => (source.file ? convertFile(source.file) : convertData(source));
  const conversion = typeof source === "string" ? convertText(source) : convertObject();
  const { workflow, errors, warnings: lint } = validateWorkflow(conversion.workflow);
  if (errors.length > 0) throw problemsError("The converted workflow is not valid:", errors);
  return { workflow, format: conversion.format, warnings: conversion.warnings, lint };
}

/** The simplest value that fits a plain JSON Schema. */
export function sampleOf(schema = {}) {
  if (schema.const !== undefined) return schema.const;
  if (schema.enum) return schema.enum[0];
  const type = [schema.type ?? (schema.properties ? "object" : "string")].flat()[0];
  if (type === "object") {
    return Object.fromEntries((schema.required ?? []).map((name) => [name, sampleOf(schema.properties?.[name])]));
  }
  if (type === "array") return Array.from({ length: schema.minItems ?? 0 }, () => sampleOf(schema.items));
  return { number: schema.minimum ?? 1, integer: schema.minimum ?? 1, boolean: true, null: null }[type] ?? "sample";
}

function usualAnswer({ context: { step }, task }) {
  if (task.kind === "approval" || task.ask === "truth") return true;
  if (task.ask === "list") return ["sample"];
  if (task.ask === "choice") throw new Error(`Step ${task.label} asks the model to choose. Give it an answer.`);
  if (step.output) return sampleOf(step.output);
  if (step.action === "shell") return { exit_code: 0, stdout: "", stderr: "" };
  return { number: 1, boolean: true, json: {} }[step.input_type] ?? `result of ${task.label}`;
}

function eventFor({ task }, answer, turn) {
  if (task.kind === "approval") return { type: "decision", task: task.id, approved: answer === true, by: "test" };
  const outcome = answer instanceof Failure ? { error: answer.message } : { result: answer };
  return { type: "answer", turn, answer: { step_id: task.label, ...outcome } };
}

/**
 * Converts, validates and runs a workflow to its ending. `answers` are by step id: a list gives successive answers
 * and then repeats its last (so write a list result as `[[1, 2]]`), and a step without one gets a plausible answer.
 * An approval takes true or false. Timers are skipped, and a sub-workflow is answered like any other step.
 *
 * `path` holds the ids of the steps that a model or a person was asked, `visited` those of all steps that were not
 * skipped, and `shown` the latest instruction of each step asked, with its templates filled.
 */
export function mockRun(source, { answers = {}, inputs = {} } = {}) {
  const loaded = load(source);
  const { workflow } = loaded;
  const [path, visited, shown, timesAsked] = [[], [], {}, new Map()];
  let [run, now] = [undefined, 0];

  function send(event) {
    const entry = advance(run, event, { now });
    if (!entry) return;
    if (entry.refusal) loaded.refusals = [...(loaded.refusals ?? []), entry.refusal];
    visited.push(...entry.visits.filter(({ outcome }) => outcome !== "skipped").map((visit) => visit.step_id));
    run = applyEntry(run, entry);
  }

  function answer(open) {
    const { step, lookup } = open.context;
    const { label } = open.task;
    const key = [label, step.id].find((id) => Object.hasOwn(answers, id));
    const given = key === undefined ? [usualAnswer(open)] : [answers[key]].flat();
    const times = timesAsked.get(key) ?? 0;
    timesAsked.set(key, times + 1);
    path.push(label);
    const texts = [step.description, step.prompt, step.message, step.command].flat().filter(Boolean);
    shown[label] = renderText(texts.join("\n"), lookup);
    send(eventFor(open, given[Math.min(times, given.length - 1)], run.head.turn));
  }

  const workflows = [{ id: "mock", revision: 1, workflow, calls: {} }];
  const origin = { id: "mock", started_at: now, workflows, inputs, state: "diff" };
  send({ type: "start", origin, inputs: resolveInputs(workflow, inputs), defaulted: [] });
  for (let events = 0; !hasEnded(run.head.status); events++) {
    if (events > MOST_EVENTS) throw new Error(`The run did not end. It began: ${path.slice(0, 30).join(", ")}`);
    const state = inspect(run);
    const [open] = [...openTasks(state, "model"), ...openTasks(state, "approval")];
    if (open?.task.kind === "model" && open.task.turn === undefined) send({ type: "reply" });
    else if (open) answer(open);
    else {
      if (!run.head.paused) now = nextDueEvent(state)?.at ?? now;
      send({ type: "tick" });
    }
  }

  const rows = Object.entries(run.tables.variables).filter(([key]) => key.startsWith("0:"));
  const variables = Object.fromEntries(rows.map(([key, { value }]) => [key.slice(2), value]));
  return { ...loaded, status: run.head.status, ending: run.head.ending, path, visited, shown, variables };
}
