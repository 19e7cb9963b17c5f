import type { Command } from "commander";
import type { Comparison } from "../../api/workflows.ts";
import { localPerson } from "../../shared/caller.ts";
import type { Json } from "../../shared/values.ts";
import type { StoredWorkflow } from "../../types/workflows.ts";
import type { FieldChange } from "../../workflow/diff.ts";
import { describeRevision } from "../../workflow/revision-names.ts";
import { withFolderOptions } from "../folder-option.ts";
import { withService } from "../options.ts";
import { print, printJson } from "../output.ts";

function fieldLines({ field, before, after }: FieldChange): string[] {
  const side = (mark: string, value: Json | undefined): string[] =>
    value === undefined ? [] : [`${mark} ${field}: ${JSON.stringify(value)}`];
  return [...side("-", before), ...side("+", after)];
}

function diffLines({ fields, steps, reordered, before, after }: Comparison): string[] {
  const order = ({ workflow }: StoredWorkflow): Json => workflow.steps.map(({ id }) => id);
  const orderLines = fieldLines({ field: "order", before: order(before), after: order(after) });
  return [
    ...fields.flatMap(fieldLines),
    ...steps.flatMap((step) => [`step ${step.id} ${step.kind}`, ...step.fields.flatMap(fieldLines)]),
    ...(reordered ? ["steps reordered", ...orderLines] : []),
  ];
}

function sideOf({ workflow, revision }: StoredWorkflow): { version: string; revision: number } {
  return { version: workflow.version, revision };
}

export function addDiff(program: Command): void {
  withFolderOptions(program.command("diff"))
    .description("show what changed between two versions or revisions of a workflow")
    .argument("<name>", "a workflow's name or id")
    .argument("<from>", "a version such as 1.0.0, or a revision number such as 3")
    .argument("[to]", "another (default: the current one)")
    .option("--json", "print the changes as JSON")
    .action((name: string, a: string, b: string | undefined, { json }: { json?: boolean }, command: Command) =>
      withService(command, async (service) => {
        const comparison = await service.workflows(localPerson()).compare(name, a, b);
        const { before, after, ...diff } = comparison;
        const [from, to] = [sideOf(before), sideOf(after)];
        if (json) return printJson({ workflow_id: before.id, from, to, ...diff });
        print(`--- ${describeRevision(from)}`, `+++ ${describeRevision(to)}`);
        print(diffLines(comparison).join("\n") || "No differences.");
      }),
    );
}
