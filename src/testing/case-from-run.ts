// A test file with one case, made from a real run.

import { stringify } from "yaml";
import type { Extensions } from "../actions/extensions.ts";
import { definitionOf } from "../actions/registry.ts";
import { outputsOf } from "../engine/blocks/sub-workflow.ts";
import { inspect } from "../engine/inspect.ts";
import { StepContext } from "../engine/state/step-context.ts";
import { stepName, stepRecords, stepsTaken } from "../render/journal-view.ts";
import { StepwiseError } from "../shared/errors.ts";
import { shortRunId } from "../shared/run-ids.ts";
import { copyOf, isObject, type Json, type JsonObject, oneLine } from "../shared/values.ts";
import { parseDataFile } from "./data-file.ts";
import type { Heard, Place, Recording } from "./recording.ts";
import { runCase } from "./run-case.ts";
import { testFileOf } from "./test-file.ts";

function keyOf({ run }: Recording, { workflow, step_id: id, asked, within }: Place): string {
  const passes = within.flatMap((outer) => ("pass" in outer && outer.isConcurrent ? [outer.pass] : []));
  const isQuestion = asked !== "work" && asked !== "approval";
  return `${stepName(run.origin, workflow, id)}${passes.length > 0 ? `#${passes.join(".")}` : ""}${isQuestion ? "?" : ""}`;
}

function mockOf({ what }: Heard): Json {
  if (typeof what === "string") return { $error: "The step was not answered in time." };
  if ("decision" in what) {
    const { approved, comment, changes } = what.decision;
    return (comment ?? changes) === undefined ? approved : (copyOf({ approved, comment, changes }) as Json);
  }
  const { result = "", error, skip, extras: { structure, text_as: name, links } = {} } = what.given;
  if (skip !== undefined) return { $skip: skip };
  if (error !== undefined) return { $error: error };
  if ((structure ?? name ?? links) !== undefined)
    return {
      $tool: copyOf({ text: result, structure: name === undefined ? structure : { [name]: result }, links }) as Json,
    };
  return isObject(result) && Object.keys(result).some((key) => key.trim().startsWith("$"))
    ? { $result: result }
    : result;
}

function mocksOf(recording: Recording): JsonObject {
  const byKey = new Map<string, Json[]>();
  for (const heard of recording.heard) {
    const key = heard.place && heard.place.asked !== "time" ? keyOf(recording, heard.place) : undefined;
    if (key !== undefined && !byKey.get(key)?.push(mockOf(heard))) byKey.set(key, [mockOf(heard)]);
  }
  return Object.fromEntries(
    [...byKey].map(([key, mocks]) => [key, mocks.length > 1 ? { $each: mocks } : (mocks[0] ?? "")]),
  );
}

function expectationOf({ run, visits }: Recording): object {
  const { steps } = run.origin.workflows[0].workflow;
  const taken = [...new Set(stepsTaken(stepRecords(run.origin, visits)))];
  const skipped = visits.filter(({ workflow, step_id: id }) => workflow === 0 && !taken.includes(id));
  // An approval's result says who gave it and when, which no mock repeats.
  const ofGates = steps.flatMap((step) => (definitionOf(step).isGate ? [step.save_result_as ?? "result"] : []));
  const outputs = outputsOf(new StepContext(inspect(run))).filter(
    ([name]) => !ofGates.includes(name) && new StepContext(inspect(run)).keyOf(name) !== undefined,
  );
  return {
    status: run.head.status,
    visits: taken,
    skips: [...new Set(skipped.map(({ step_id: id }) => id))],
    variables: Object.fromEntries(outputs.map(([name, { value }]) => [name, value])),
  };
}

function refuseUnfinished({ run: { head } }: Recording): void {
  if ((head.status === "completed" && !head.ending?.ended_early) || head.status === "failed") return;
  const state = head.ending?.ended_early ? "ended early" : head.status;
  throw new StepwiseError(`A case needs a run that completed or failed, and this one is ${state}.`, "conflict");
}

/** `workflow` is what the file names. The case is tried on the run's own revision, and says so where it fails there. */
export function testFileFrom(recording: Recording, workflow: string, extensions?: Extensions): string {
  refuseUnfinished(recording);
  const { origin } = recording.run;
  const { inputs, event, memories = {} } = recording.beginning;
  const testCase = copyOf({
    name: `as run ${shortRunId(origin.id)}`,
    inputs,
    event,
    memory: memories[origin.workflows[0].workflow.name],
    mocks: mocksOf(recording),
    expect: expectationOf(recording),
  });
  const text = stringify(
    { workflow, cases: [testCase] },
    { lineWidth: 0, aliasDuplicateObjects: false, compat: "yaml-1.1" },
  );
  const warn = (): void => undefined;
  const failures = testFileOf(parseDataFile("case", "case.yaml", text, warn)).cases.flatMap(
    (read) => runCase(origin.workflows, read, { extensions, warn }).failures,
  );
  const remarks = [
    "Mocks cannot repeat all of this run, such as a resume or a time limit. As it stands, the case fails:",
    ...failures,
  ];
  return failures.length === 0 ? text : `${remarks.map((remark) => `# ${oneLine(remark)}\n`).join("")}${text}`;
}
