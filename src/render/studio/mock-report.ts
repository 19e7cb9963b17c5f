import type { StepId } from "../../actions/fields.ts";
import type { Visit } from "../../engine/data/journal.ts";
import type { Run } from "../../engine/data/run.ts";
import type { Environment } from "../../engine/state/run-state.ts";
import { shorten } from "../../shared/values.ts";
import { viewOf } from "../run-view.ts";
import { diagramOf } from "./diagram.ts";
import { readable } from "./moments.ts";
import { pathOf } from "./path.ts";
import { receiptOf } from "./receipts.ts";
import type { MockReport, StepReceipt } from "./types.ts";

const MOST_RECEIPTS = 200;
const OUTPUT_LENGTH = 20_000;

/** The time, and the rules that no hook enforced, say nothing of a step that nobody did. */
function mockReceipt(run: Run, visit: Visit, number: number): StepReceipt {
  const { at: _at, not_enforced: _rules, ...receipt } = receiptOf(run.origin, visit, number);
  return { ...receipt, isMocked: visit.by !== "server" };
}

export function mockReport(
  { run, visits, unmocked }: { run: Run; visits: Visit[]; unmocked: StepId[] },
  warnings: string[],
  environment: Environment,
): MockReport {
  const { status, message, error, failed_step, variables, outputs } = viewOf(run, environment);
  const [{ workflow }] = run.origin.workflows;
  const ownVisits = visits.filter((visit) => visit.workflow === 0);
  return {
    status,
    message,
    error,
    failed_step,
    diagram: diagramOf(workflow),
    path: pathOf(workflow, ownVisits, [], status === "completed"),
    receipts: visits.slice(0, MOST_RECEIPTS).map((visit, index) => mockReceipt(run, visit, index + 1)),
    total: visits.length,
    unmocked,
    outputs: outputs.map((name) => ({ name, text: shorten(readable(variables[name] ?? null), OUTPUT_LENGTH) })),
    warnings: [...warnings, ...(run.head.warnings ?? [])],
  };
}
