import { shellAction } from "../../src/actions/shell.ts";
import { renderText } from "../../src/language/templates.ts";
import { mockRun } from "../../src/testing/mock-run.ts";
import { load } from "../support/mock-run.mjs";

/** As an answer: the step fails. */
export const FAILS = Symbol("fails");
export const printed = (stdout, code = 0) => ({ exit_code: code, stdout, stderr: "" });

const ASKED = ["prompt", "shell", "approval", "workflow"];

/**
 * Runs a workflow as `run --mock` does, so a condition that the data does not settle is an error. A list gives a step's
 * successive answers. `path` names the steps that a model, a shell or a person did, with `!` after one that failed.
 */
export function runMocked(source, answers = {}, inputs = {}) {
  const loaded = load(source);
  const { workflow } = loaded;
  const mockOf = (result) => (result === FAILS ? { error: "It broke" } : { result });
  const mocks = new Map(Object.entries(answers).map(([id, given]) => [id, [given].flat().map(mockOf)]));
  const refuse = (warning) => {
    throw new Error(warning);
  };
  const { run, visits } = mockRun([{ id: "mock", revision: 1, workflow, calls: {} }], inputs, mocks, refuse);
  const step = (id) => workflow.steps.find((each) => each.id === id);
  const path = visits
    .filter(({ step_id: id, outcome }) => outcome !== "skipped" && ASKED.includes(step(id).action))
    .map(({ step_id: id, outcome }) => (outcome === "failed" ? `${id}!` : id))
    .join(" ");
  const rows = Object.entries(run.tables.variables).filter(([key]) => key.startsWith("0:"));
  const variables = Object.fromEntries(rows.map(([key, { value }]) => [key.slice(2), value]));
  const lookup = (name) => variables[name];
  const callOf = (id) => shellAction.call(step(id), lookup);
  /** A step's words, filled in as at the end of the run. */
  const textOf = (id) => renderText(step(id).description ?? step(id).message, lookup);
  return { ...loaded, status: run.head.status, ending: run.head.ending, path, variables, step, textOf, callOf };
}
