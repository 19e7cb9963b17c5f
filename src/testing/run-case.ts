// Runs one case of a test file, and holds the run to what the case expects.

import type { Extensions } from "../actions/extensions.ts";
import type { StepId } from "../actions/fields.ts";
import type { Visit } from "../engine/data/journal.ts";
import type { Origin } from "../engine/data/run.ts";
import { inspect } from "../engine/inspect.ts";
import { StepContext } from "../engine/state/step-context.ts";
import { leadingPath, readPath } from "../language/paths.ts";
import { stepName, stepRecords, stepsTaken } from "../render/journal-view.ts";
import { formatPath, StepwiseError } from "../shared/errors.ts";
import { compareNumbers } from "../shared/numbers.ts";
import { didYouMean, nearest } from "../shared/suggest.ts";
import { asBoolean, asLine, isObject, type Json, ownField, shorten, structured } from "../shared/values.ts";
import type { CaseResult } from "../types/trials.ts";
import { readsVariable } from "../workflow/built-in-variables.ts";
import { variablesOf } from "../workflow/lint.ts";
import { declaredMemory } from "../workflow/memory.ts";
import type { Workflow } from "../workflow/schema.ts";
import { reachedSteps } from "./coverage.ts";
import { MockAnswers } from "./mock-answers.ts";
import type { ProgramRights } from "./mock-programs.ts";
import { type MockOutcome, mockRun } from "./mock-run.ts";
import type { Expectation, TestCase } from "./test-file.ts";

type Workflows = Origin["workflows"];

export interface CaseSetup {
  extensions?: Extensions;
  programs?: ProgramRights;
  warn(message: string): void;
}

function shown(value: Json | undefined): string {
  return value === undefined ? "not set" : shorten(JSON.stringify(value), 300);
}

function isAlike(expected: Json, actual: Json): boolean {
  if (typeof actual !== "string") return expected === actual;
  if (typeof expected === "number") return compareNumbers(expected, actual) === 0;
  if (typeof expected === "boolean") return asBoolean(actual) === expected;
  return expected === actual || expected === asLine(actual);
}

/** An object need only have the fields that are expected. A list must have as many items. Null stands for "not set" too. */
function mismatches(expected: Json, given: Json | undefined, path: (string | number)[]): string[] {
  const actual = typeof expected === "object" ? structured(given) : given;
  if (isObject(expected) && isObject(actual))
    return Object.entries(expected).flatMap(([key, item]) => mismatches(item, ownField(actual, key), [...path, key]));
  if (Array.isArray(expected) && Array.isArray(actual) && expected.length === actual.length)
    return expected.flatMap((item, index) => mismatches(item, actual[index], [...path, index]));
  if (isAlike(expected, actual ?? null)) return [];
  return [`${formatPath(path)} should be ${shown(expected)}, and is ${shown(actual)}.`];
}

/** A misspelt input would leave the real one at its default, and a misspelt variable would pass as unset. */
function unknownVariables(workflow: Workflow, { inputs = {}, expect: { variables = {} } }: TestCase): string[] {
  const declared = Object.keys(workflow.inputs ?? {});
  const unread = Object.keys(inputs).filter((name) => !declared.includes(name) && !readsVariable(workflow, name));
  const notGiven = declared.filter((name) => !Object.hasOwn(inputs, name));
  const known = [...variablesOf(workflow), ...Object.keys(inputs)];
  const anyNameMayExist = workflow.steps.some((step) => step.save_fields === true);
  const unset = Object.keys(variables).flatMap((path) => (variables[path] === null && leadingPath(path)?.root) || []);
  return [
    ...unread
      .filter((name) => nearest(name, notGiven))
      .map((name) => `There is no input "${name}".${didYouMean(name, notGiven)}`),
    ...unset
      .filter((name) => !anyNameMayExist && !known.includes(name))
      .map((name) => `There is no variable "${name}".${didYouMean(name, known)}`),
  ];
}

/** A name that is no step would pass as skipped for ever. */
function unknownNames(workflows: Workflows, { mocks, expect, memory = {} }: TestCase): string[] {
  const names = workflows.flatMap(({ workflow }, index) =>
    workflow.steps.map(({ id }) => String(stepName({ workflows }, index, id))),
  );
  const named = [expect.visits, expect.skips, expect.path].flatMap((ids = []) => ids.map(String));
  const declared = declaredMemory(workflows[0].workflow) ?? {};
  return [
    ...named
      .filter((name) => !names.includes(name))
      .map((name) => `There is no step "${name}".${didYouMean(name, names)}`),
    ...new MockAnswers(mocks, workflows).strayKeys().map((stray) => stray.replace(/^the/, "The")),
    ...Object.keys(memory).flatMap((key) =>
      Object.hasOwn(declared, key) ? [] : `The workflow's memory has no "${key}".`,
    ),
  ];
}

function endingFailures({ run: { head } }: MockOutcome, expect: Expectation): string[] {
  const { error } = head.ending ?? {};
  const checksNothing = Object.values(expect).every(
    (check) => typeof check === "object" && Object.keys(check).length === 0,
  );
  const { status = checksNothing ? "completed" : head.status } = expect;
  if (status !== head.status) return [`The run should have ${status}, and ${head.status}${error ? `: ${error}` : "."}`];
  if (expect.error === undefined || error?.includes(expect.error)) return [];
  return [`The error should contain ${shown(expect.error)}, and is ${shown(error)}.`];
}

function failuresOf(outcome: MockOutcome, path: StepId[], expect: Expectation): string[] {
  const { visits = [], skips = [], variables = {} } = expect;
  const reached = reachedSteps(outcome.run.origin.workflows, outcome.visits);
  const { lookup } = new StepContext(inspect(outcome.run));
  const isOtherPath = expect.path !== undefined && expect.path.join("\n") !== path.join("\n");
  return [
    ...endingFailures(outcome, expect),
    ...visits.filter((id) => !reached.has(String(id))).map((id) => `Step ${id} should have been taken, and was not.`),
    ...skips.filter((id) => reached.has(String(id))).map((id) => `Step ${id} should have been skipped, and was taken.`),
    ...(isOtherPath ? [`The path should be: ${expect.path?.join(", ")}.`] : []),
    ...Object.entries(variables).flatMap(([name, value]) => mismatches(value, readPath(name, lookup), [name])),
  ];
}

export function runCase(workflows: Workflows, testCase: TestCase, setup: CaseSetup): CaseResult & { visits: Visit[] } {
  const { name, inputs = {}, event, memory = {}, mocks, expect } = testCase;
  const unrun = (failures: string[]): ReturnType<typeof runCase> => ({
    name,
    passed: false,
    failures,
    path: [],
    unmocked: [],
    visits: [],
  });
  const unknown = [...unknownNames(workflows, testCase), ...unknownVariables(workflows[0].workflow, testCase)];
  if (unknown.length > 0) return unrun(unknown);
  try {
    const beginning = { event, memories: { [workflows[0].workflow.name]: memory }, programs: setup.programs };
    const outcome = mockRun(workflows, inputs, mocks, setup.warn, setup.extensions, beginning);
    const { run, visits, unmocked } = outcome;
    const path = stepsTaken(stepRecords(run.origin, visits));
    const failures = failuresOf(outcome, path, expect);
    return { name, passed: failures.length === 0, failures, status: run.head.status, path, unmocked, visits };
  } catch (error) {
    if (!(error instanceof StepwiseError)) throw error;
    return unrun([error.message]);
  }
}
