import type { Command } from "commander";
import type { Json } from "../../shared/values.ts";
import type { Revision } from "../../store/store.ts";
import { diffWorkflows, type FieldChange, type WorkflowDiff } from "../../workflow/diff.ts";
import { withService, withStoreOptions } from "../options.ts";
import { print, printJson } from "../output.ts";
import { describeRevision, findRevision } from "../revisions.ts";

function fieldLines({ field, before, after }: FieldChange): string[] {
  const side = (mark: string, value: Json | undefined): string[] =>
    value === undefined ? [] : [`${mark} ${field}: ${JSON.stringify(value)}`];
  return [...side("-", before), ...side("+", after)];
}

function diffLines({ fields, steps, reordered }: WorkflowDiff, before: Revision, after: Revision): string[] {
  const order = ({ workflow }: Revision): Json => workflow.steps.map(({ id }) => id);
  const orderLines = fieldLines({ field: "order", before: order(before), after: order(after) });
  return [
    ...fields.flatMap(fieldLines),
    ...steps.flatMap((step) => [`step ${step.id} ${step.kind}`, ...step.fields.flatMap(fieldLines)]),
    ...(reordered ? ["steps reordered", ...orderLines] : []),
  ];
}

export function addDiff(program: Command): void {
  withStoreOptions(program.command("diff"))
    .description("show what changed between two versions or revisions of a workflow")
    .argument("<name>", "a workflow's name or id")
    .argument("<a>", "a version such as 1.0.0, or a revision number such as 3")
    .argument("[b]", "another (default: the current one)")
    .option("--json", "print the changes as JSON")
    .action((name: string, a: string, b: string | undefined, { json }: { json?: boolean }, command: Command) =>
      withService(command, async ({ library }) => {
        const latest = await library.latest(name);
        const before = await findRevision(library, latest, a);
        const after = b === undefined ? latest : await findRevision(library, latest, b);
        const diff = diffWorkflows(before.workflow, after.workflow);
        const side = ({ revision, workflow }: Revision): object => ({ version: workflow.version, revision });
        if (json) return printJson({ workflow_id: latest.workflow_id, from: side(before), to: side(after), ...diff });
        const lines = diffLines(diff, before, after);
        print(`--- ${describeRevision(before)}`, `+++ ${describeRevision(after)}`);
        print(lines.join("\n") || "No differences.");
      }),
    );
}
