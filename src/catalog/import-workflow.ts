// The rule for storing a file: its name decides whether it is a new workflow, a new revision or no change.

import { type Caller, requireRole } from "../shared/caller.ts";
import { problemsError, StepwiseError } from "../shared/errors.ts";
import type { JsonObject } from "../shared/values.ts";
import type { Revision } from "../store/store.ts";
import { diffWorkflows, summarizeDiff } from "../workflow/diff.ts";
import { parseWorkflow } from "../workflow/parse.ts";
import type { Workflow } from "../workflow/schema.ts";
import type { Catalog } from "./catalog.ts";
import type { Editor, Saved } from "./editor.ts";
import { STORED } from "./viewpoint.ts";

export type ImportOutcome = "created" | "updated" | "unchanged";

export interface SavedImport extends Saved {
  outcome: ImportOutcome;
}

export interface Import {
  file: string;
  /** In the native format. */
  workflow: unknown;
  /** Stores a separate workflow even if its name is taken. */
  asNew?: boolean;
}

/** The stored workflow that a file stands for. */
export async function namesakeOf(catalog: Catalog, { name }: Workflow): Promise<Revision | undefined> {
  const live = (await catalog.named(name ?? "", STORED)).filter((item) => !item.is_deleted);
  if (live.length > 1) {
    const remedy = "Rename the file's, or add it with `stepwise-mcp import --new`.";
    throw new StepwiseError(`${live.length} stored workflows have this name. ${remedy}`);
  }
  return live[0] && catalog.latest(live[0].id);
}

/** A next revision keeps the file's version if that is unused, and otherwise takes the next patch. */
export async function importWorkflow(editor: Editor, caller: Caller, given: Import): Promise<SavedImport> {
  requireRole(caller, "admin", "import a workflow");
  const { catalog } = editor;
  const reason = `Imported from ${given.file}`;
  const { workflow, errors } = parseWorkflow(given.workflow, catalog.extensions);
  const latest = given.asNew ? undefined : await namesakeOf(catalog, workflow);
  if (!latest) return { ...(await editor.create(caller, given.workflow, reason)), outcome: "created" };
  // Parsing leaves out a bad field, which must not pass for its removal.
  if (errors.length > 0) throw problemsError("The workflow was not saved:", errors);

  const { items: history } = await catalog.history(latest);
  const isVersionUsed = history.some((revision) => revision.workflow.version === workflow.version);
  const changes = summarizeDiff(diffWorkflows(latest.workflow, { ...workflow, version: latest.workflow.version }));
  if (isVersionUsed && changes.length === 0) return { revision: latest, warnings: [], outcome: "unchanged" };
  const cleared = Object.fromEntries(Object.keys(latest.workflow).map((field) => [field, null]));
  const saved = await editor.update(caller, latest.workflow_id, {
    updates: { ...cleared, ...workflow } as JsonObject,
    increment_version: isVersionUsed,
    expected_revision: latest.revision,
    reason,
  });
  return { ...saved, outcome: "updated" };
}
