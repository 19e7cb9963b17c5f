import type { Command } from "commander";
import { UNCUT } from "../../render/budget.ts";
import { type CallRecord, callHeading, outputLines } from "../../render/call-records.ts";
import type { Receipt } from "../../render/history.ts";
import { callLines } from "../../render/instruction.ts";
import type { JournalEntry } from "../../render/journal-view.ts";
import { localPerson } from "../../shared/caller.ts";
import { oneLine, shorten, toText } from "../../shared/values.ts";
import { withService, withStoreOptions } from "../options.ts";
import { print, printJson, printTable } from "../output.ts";
import { outcomeOf, printOutcome, stepLine } from "../runner/report.ts";

const SHOWN_LENGTH = 120;
const SHOWN_OUTPUT_LENGTH = 4000;

function brief(text: string): string {
  return shorten(oneLine(text), SHOWN_LENGTH);
}

/** What someone did. The server's own events show in the steps that they ended. */
function eventLine(event: JournalEntry["event"]): string | undefined {
  const by = "by" in event && event.by ? ` by ${event.by}` : "";
  switch (event.type) {
    case "start":
      return "Started";
    case "answer":
      return `Answer to turn ${event.turn}: ${brief(event.answer.error ?? toText(event.answer.result ?? ""))}`;
    case "input":
      return `Answered${by}: ${brief(toText(event.value))}`;
    case "skip":
      return `Skipped${by}: ${brief(event.reason)}`;
    case "upgrade":
      return `Upgraded to revision ${event.workflows[0].revision}${by}`;
    case "decision":
      if (event.changes !== undefined) return `Changes requested${by}: ${event.changes}`;
      return `${event.approved ? "Approved" : "Denied"}${by}${event.comment ? `: ${event.comment}` : ""}`;
    case "route":
      return event.route.to === "server" ? `Called ${event.route.claim.label}` : undefined;
    case "release":
      return "Left the queue";
    case "alert":
      if (!("settles" in event)) return undefined;
      return event.error === undefined ? "Sent an alert" : `An alert was not sent: ${brief(event.error)}`;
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

function entryRows({ at, event, refusal, steps }: JournalEntry): string[][] {
  const lines = [eventLine(event), refusal && `Refused: ${refusal}`, ...steps.map(stepLine)];
  return lines.flatMap((line) => (line ? [[at, line]] : []));
}

function receiptLines({ step_id: id, tools_seen: seen, not_enforced: unenforced }: Receipt): string[] {
  if (unenforced) return [`Step ${id}: no hook was watching, so ${unenforced.join(" and ")} were not enforced.`];
  return seen?.length ? [`Step ${id} used the tools ${seen.join(", ")}.`] : [];
}

function printCall(record: CallRecord): void {
  const lines = [
    ...callLines(record.call, UNCUT).map((line) => shorten(line, SHOWN_OUTPUT_LENGTH)),
    ...outputLines(record, SHOWN_OUTPUT_LENGTH),
  ];
  print("", callHeading(record), ...lines.flatMap((line) => line.split("\n")).map((line) => `  ${line}`));
}

async function show(id: string, { json }: { json?: boolean }, command: Command): Promise<void> {
  const { run, journal, calls, history } = await withService(command, (service) =>
    service.runs(localPerson()).read(id),
  );
  const { workflow, variables } = run;
  if (json) {
    const { id: workflow_id, name: workflow_name, version, revision } = workflow;
    return printJson({
      ...outcomeOf(run),
      workflow_id,
      workflow_name,
      version,
      revision,
      variables,
      history,
      calls,
      journal,
    });
  }
  print(`Run ${id} of "${workflow.name}" ${workflow.version}: ${run.status}`, "");
  printTable(journal.flatMap(entryRows));
  print(...history.flatMap(receiptLines));
  for (const call of calls) printCall(call);
  print("");
  printTable(Object.entries(variables).map(([name, value]) => [name, brief(toText(value))]));
  print("");
  printOutcome(run);
}

export function addShow(program: Command): void {
  withStoreOptions(program.command("show"))
    .description("show a run's journal, its variables and where it stands")
    .argument("<execution_id>", "the run")
    .option("--json", "print it as JSON, with every value whole")
    .action(show);
}
