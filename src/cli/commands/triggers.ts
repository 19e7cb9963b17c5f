import type { Command } from "commander";
import type { Triggers } from "../../api/triggers.ts";
import { localPerson } from "../../shared/caller.ts";
import type { TriggerReport, TriggerView } from "../../types/triggers.ts";
import { withFolderOptions } from "../folder-option.ts";
import { withService } from "../options.ts";
import { print, printJson, printTable } from "../output.ts";

interface TriggerOptions {
  json?: boolean;
  follow?: boolean;
}

function sourceOf({ kind, schedule, timezone, watch, folder, path }: TriggerView): string {
  if (kind === "schedule") return timezone ? `${schedule} (${timezone})` : (schedule ?? "");
  if (kind === "watch") return folder ? `${watch} in ${folder}` : (watch ?? "");
  return path ? `POST ${path}` : "webhook";
}

function stateOf({ enabled, follow, revision }: TriggerView): string {
  if (!enabled) return "off";
  return follow ? "on, follows" : `on, revision ${revision}`;
}

function printList({ triggers, warnings }: TriggerReport): void {
  const rows = triggers.map((trigger) => {
    const { workflow, id, next, last, last_outcome: outcome } = trigger;
    return [workflow, id, stateOf(trigger), sourceOf(trigger), next ?? "-", last ? `${last} (${outcome})` : "-"];
  });
  if (rows.length > 0) printTable([["WORKFLOW", "TRIGGER", "STATE", "FIRES ON", "NEXT", "LAST"], ...rows]);
  else print("There are no triggers.");
  for (const { workflow, id, problem } of triggers) if (problem) print(`Trigger ${id} of "${workflow}": ${problem}`);
  print(...warnings);
}

function printEnabled({ triggers }: TriggerReport): void {
  for (const trigger of triggers) {
    const { id, workflow, revision, follow, next, secret, kind } = trigger;
    print(
      `Enabled trigger ${id} of "${workflow}", ${follow ? "following its revisions" : `at revision ${revision}`}: ${sourceOf(trigger)}`,
    );
    if (next) print(`  It fires next at ${next}.`);
    if (secret) print(`  Its secret is ${secret}`);
    if (kind === "watch") print("  The files that are there already start no run.");
  }
  const server = triggers.some(({ kind }) => kind === "webhook") ? "stepwise-mcp --http" : "stepwise-mcp worker";
  print(
    `Triggers fire only while a server runs, such as: ${server}`,
    "stepwise-mcp triggers list says whether one does.",
    "Its default_agent does the model's steps. Without one, a run waits for a chat to pick it up.",
  );
}

function printDisabled({ warnings }: TriggerReport): void {
  print(...(warnings.length > 0 ? warnings : ["The triggers are disabled. Runs that they started go on."]));
}

function action(
  work: (triggers: Triggers, workflow: string, options: TriggerOptions) => Promise<TriggerReport>,
  show: (report: TriggerReport) => void,
): (workflow: string, options: TriggerOptions, command: Command) => Promise<void> {
  return (workflow, options, command) =>
    withService(command, async (service) => {
      const report = await work(await service.triggers(localPerson()), workflow, options);
      if (options.json) printJson(report);
      else show(report);
    });
}

export function addTriggers(program: Command): void {
  const parent = program.command("triggers").description("list, enable and disable schedules, webhooks and watches");
  const add = (name: string, description: string, isDefault = false): Command =>
    withFolderOptions(parent.command(name, { isDefault }))
      .description(description)
      .option("--json", "print the triggers as JSON");

  add("list", "show triggers, with their next and last times", true)
    .argument("[workflow]", "a workflow's name or id (default: all)")
    .action(action((triggers, workflow) => triggers.list(workflow), printList));
  add("enable", "let a workflow's triggers start its current revision, in this folder")
    .argument("<workflow>", "a stored workflow's name or id")
    .option("--follow", "take later revisions too, including those that a model saves")
    .action(action((triggers, workflow, { follow }) => triggers.enable(workflow, { follow }), printEnabled));
  add("disable", "stop a workflow's triggers")
    .argument("<workflow>", "a workflow's name or id")
    .action(action((triggers, workflow) => triggers.disable(workflow), printDisabled));
}
