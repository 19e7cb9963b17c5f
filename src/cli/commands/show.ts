import type { Command } from "commander";
import type { Entry, RecordedEvent } from "../../engine/data/journal.ts";
import type { Origin } from "../../engine/data/run.ts";
import { localCaller } from "../../shared/caller.ts";
import { shorten, toText } from "../../shared/values.ts";
import { withService, withStoreOptions } from "../options.ts";
import { isoTime, oneLine, print, printJson, printTable } from "../output.ts";
import { outcomeOf, printOutcome, stepName, variablesOf, visitLine } from "../runner/report.ts";

const SHOWN_LENGTH = 120;

function brief(text: string): string {
  return shorten(oneLine(text), SHOWN_LENGTH);
}

/** What someone did. The server's own events show in the steps that they ended. */
function eventLine(event: RecordedEvent): string | undefined {
  const by = "by" in event && event.by ? ` by ${event.by}` : "";
  switch (event.type) {
    case "start":
      return "Started";
    case "answer":
      return `Answer to turn ${event.turn}: ${brief(event.answer.error ?? toText(event.answer.result ?? ""))}`;
    case "input":
      return `Answered${by}: ${brief(toText(event.value))}`;
    case "decision":
      return `${event.approved ? "Approved" : "Denied"}${by}${event.comment ? `: ${event.comment}` : ""}`;
    case "route":
      return event.route.to === "server" ? `Called ${event.route.claim.label}` : undefined;
    case "lost":
      return "The process that was making a call stopped";
    case "cancel":
      return `Cancelled${by}`;
    case "resume":
      return `Resumed${by}`;
    case "rewind":
      return `Rewound to ${event.to}${by}`;
    default:
      return undefined;
  }
}

function entryRows(origin: Origin, { event, refusal, visits, head }: Entry): string[][] {
  const lines = [eventLine(event), refusal && `Refused: ${refusal}`, ...visits.map((one) => visitLine(origin, one))];
  return lines.flatMap((line) => (line ? [[isoTime(head.updated_at), line]] : []));
}

function entryData(origin: Origin, { seq, event, refusal, visits, head }: Entry): object {
  const steps = visits.map(({ workflow, step_id: id, ...rest }) => ({
    step_id: stepName(origin, workflow, id),
    ...rest,
  }));
  return { seq, at: isoTime(head.updated_at), status: head.status, event, refusal, steps };
}

function show(id: string, { json }: { json?: boolean }, command: Command): Promise<void> {
  return withService(command, async ({ runs }) => {
    const run = await runs.read(localCaller(), id);
    const journal = (await runs.journal(localCaller(), id)).slice(0, run.seq);
    const { origin } = run;
    const [{ id: workflowId, revision, workflow }] = origin.workflows;
    if (json) {
      return printJson({
        ...outcomeOf(run),
        workflow_id: workflowId,
        workflow_name: workflow.name,
        version: workflow.version,
        revision,
        variables: variablesOf(run),
        journal: journal.map((entry) => entryData(origin, entry)),
      });
    }
    print(`Run ${id} of "${workflow.name}" ${workflow.version}: ${run.head.status}`, "");
    printTable(journal.flatMap((entry) => entryRows(origin, entry)));
    print("");
    printTable(Object.entries(variablesOf(run)).map(([name, value]) => [name, brief(toText(value))]));
    print("");
    printOutcome(run);
  });
}

export function addShow(program: Command): void {
  withStoreOptions(program.command("show"))
    .description("show a run's journal, its variables and where it stands")
    .argument("<execution_id>", "the run")
    .option("--json", "print it as JSON, with every value whole")
    .action(show);
}
