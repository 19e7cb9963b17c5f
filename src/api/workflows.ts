import { extensionLines } from "../actions/reference.ts";
import type { Step } from "../actions/registry.ts";
import type { Saved } from "../catalog/editor.ts";
import { FileRuns } from "../catalog/file-runs.ts";
import type { Imported } from "../catalog/files/import-files.ts";
import type { ImportOutcome } from "../catalog/import-workflow.ts";
import { nameClashes } from "../catalog/name-clashes.ts";
import { findRevision } from "../catalog/revisions.ts";
import { runFigures } from "../catalog/workflow-list.ts";
import type { ExportFormat } from "../importers/export.ts";
import { connectorLines } from "../render/connectors.ts";
import { guideText, hasSection } from "../render/guide.ts";
import type { Launcher } from "../render/launcher.ts";
import { type Caller, requirePerson, requireRole } from "../shared/caller.ts";
import { StepwiseError } from "../shared/errors.ts";
import { paragraphs } from "../shared/markdown.ts";
import type { Revision } from "../store/store.ts";
import type { Page } from "../types/page.ts";
import type {
  ListedWorkflow,
  RollbackTarget,
  RunFigures,
  SavedWorkflow,
  StoredWorkflow,
  WorkflowHistory,
  WorkflowQuery,
  WorkflowReview,
  WorkflowUpdate,
} from "../types/workflows.ts";
import { describeDiff, diffWorkflows, type WorkflowDiff } from "../workflow/diff.ts";
import type { Workflow } from "../workflow/schema.ts";
import type { Core } from "./core.ts";
import { type WorkflowFigures, workflowFigures } from "./figures.ts";
import { DISABLED, disableOnDeletion, triggerNotice } from "./trigger-notice.ts";

/** A history gives old and new values for only its latest revisions, which are the ones that are asked about. */
const DETAILED_REVISIONS = 5;

/** A version such as "1.2.0", or a revision such as 3 or "r3". Without one, the current revision. */
export type RevisionName = string | number | undefined;

type Inheritance = { inherited_steps: Step[]; step_order: Step["id"][] } | { warnings: string[] };

export interface Comparison extends WorkflowDiff {
  before: StoredWorkflow;
  after: StoredWorkflow;
}

export interface Summary extends Omit<ListedWorkflow, keyof RunFigures> {
  /** Of workflows that want one name, as for a prompt, the lowest has the first claim. */
  rank: number;
}

/** What one caller can do with workflows. `reference` is an id or a unique name. */
export class Workflows {
  constructor(
    private readonly core: Core,
    private readonly caller: Caller,
  ) {}

  /** Takes an object, or text in any format. */
  async create(workflow: unknown, reason?: string): Promise<SavedWorkflow> {
    return this.saved(await this.core.editor.create(this.caller, workflow, reason));
  }

  async validate(workflow: unknown): Promise<WorkflowReview> {
    try {
      const { errors, warnings } = await this.core.editor.validate(workflow);
      return { valid: errors.length === 0, errors, warnings };
    } catch (error) {
      // Text that cannot be read, or a workflow past a limit, is the answer and not a failure.
      if (!(error instanceof StepwiseError) || error.code !== "invalid") throw error;
      return { valid: false, errors: [{ path: "", message: error.message }], warnings: [] };
    }
  }

  /** `version` may be a range. */
  async get(
    reference: string,
    { version, revision }: { version?: string; revision?: number } = {},
  ): Promise<StoredWorkflow> {
    const { catalog } = this.core;
    const latest = await catalog.latest(reference);
    const finding = revision === undefined ? catalog.atVersion(latest, version) : catalog.atRevision(latest, revision);
    return this.stored(latest, await finding);
  }

  /** For a workflow that extends another: the steps that it has from there, as they run, and the order of all. */
  async inheritance({ id, workflow }: StoredWorkflow): Promise<Inheritance | undefined> {
    if (workflow.extends === undefined) return undefined;
    const { catalog } = this.core;
    try {
      const { steps } = await catalog.merged({ ...(await catalog.latest(id)), workflow });
      const inherited = steps.filter((step) => !workflow.steps.some((own) => own.id === step.id && own.action));
      return { inherited_steps: inherited, step_order: steps.map((step) => step.id) };
    } catch (error) {
      if (!(error instanceof StepwiseError) || error.code === "storage") throw error;
      return { warnings: [`What it inherits cannot be shown. ${error.message}`] };
    }
  }

  /** The workflow that a new run would use, with all that it inherits. */
  async runnable(reference: string): Promise<{ id: string; workflow: Workflow }> {
    const saved = await this.core.catalog.runnable(reference);
    return { id: saved.workflow_id, workflow: await this.core.catalog.merged(saved) };
  }

  /** Its `problems` end with the warnings. */
  async list(query?: WorkflowQuery): Promise<Page<ListedWorkflow>> {
    const { warnings, ...page } = await this.listWithWarnings(query);
    return { ...page, problems: [...page.problems, ...warnings] };
  }

  /** For a caller that fails on a problem, since a warning leaves nothing out of the list. */
  async listWithWarnings(query?: WorkflowQuery): Promise<Page<ListedWorkflow> & { warnings: string[] }> {
    const page = await this.core.catalog.list(query);
    return { ...page, warnings: await nameClashes(this.core.catalog) };
  }

  /** Every workflow, deleted or not, without the cost of its figures. */
  async summaries(): Promise<Summary[]> {
    const { catalog } = this.core;
    const [{ items }, { named, lockedIds }] = await Promise.all([catalog.visible(), catalog.nameFinder()]);
    return items.map((item) => {
      const isMeant = named(item.name).some(({ id }) => id === item.id);
      const rankIfMeant = item.project === undefined || lockedIds.has(item.id) ? 0 : 1;
      return { ...item, rank: isMeant ? rankIfMeant : 2 };
    });
  }

  async update(reference: string, update: WorkflowUpdate): Promise<SavedWorkflow> {
    return this.saved(await this.core.editor.update(this.caller, reference, update));
  }

  async delete(reference: string): Promise<SavedWorkflow> {
    return this.saved(await this.core.editor.delete(this.caller, reference));
  }

  async versions(reference: string): Promise<WorkflowHistory> {
    const latest = await this.core.catalog.latest(reference);
    const { items, problems } = await this.core.catalog.history(latest);
    const history = items.map(({ revision, workflow, saved_at, author, reason, changes }, index) => {
      const before = index >= items.length - DETAILED_REVISIONS ? items[index - 1] : undefined;
      const details = before?.revision === revision - 1 ? describeDiff(diffWorkflows(before.workflow, workflow)) : [];
      return {
        revision,
        version: workflow.version,
        saved_at,
        author,
        reason,
        changes,
        ...(details.length > 0 && { details }),
      };
    });
    const { name, version } = latest.workflow;
    return { id: latest.workflow_id, name, version, history, problems };
  }

  async rollback(reference: string, target: RollbackTarget): Promise<SavedWorkflow> {
    return this.saved(await this.core.editor.rollback(this.caller, reference, target));
  }

  /** Locks or unlocks a workflow, and says whether that changed anything. */
  async setLock(reference: string, isLocked: boolean): Promise<{ id: string; name: string; hasChanged: boolean }> {
    requirePerson(this.caller, "lock or unlock a workflow");
    const { workflow_id: id, workflow } = await this.core.catalog.latest(reference);
    const lock = isLocked ? { by: this.caller.name, at: new Date(this.core.clock.now()).toISOString() } : null;
    return { id, name: workflow.name, hasChanged: await this.core.editor.locks.set(id, lock) };
  }

  lockedIds(): Promise<string[]> {
    return this.core.editor.locks.lockedIds();
  }

  async compare(reference: string, from: RevisionName, to: RevisionName): Promise<Comparison> {
    const { store, catalog } = this.core;
    const latest = await new FileRuns(store, catalog).withHistory(reference);
    const before = await this.stored(latest, await findRevision(catalog, latest, from));
    const after = await this.stored(latest, await findRevision(catalog, latest, to));
    return { before, after, ...diffWorkflows(before.workflow, after.workflow) };
  }

  /** The figures of a stored workflow, and those of each file of that name that has been run. */
  async statistics(reference: string): Promise<WorkflowFigures[]> {
    const { store, catalog } = this.core;
    const subjects = await new FileRuns(store, catalog).subjects(reference);
    const statistics = await store.readStatistics();
    return subjects.map((subject) => workflowFigures(subject, statistics.get(subject.id)));
  }

  /** For each workflow that can be run, a skill that starts it. */
  async launchers(): Promise<Launcher[]> {
    return (await import("./launchers.ts")).allLaunchers(this.core);
  }

  async export(reference: string, format: ExportFormat | "launcher", which?: RevisionName): Promise<string> {
    if (format === "launcher") {
      const { launcherFor } = await import("./launchers.ts");
      return (await launcherFor(this.core, reference, which)).text;
    }
    const { exportWorkflow } = await import("../importers/export.ts");
    const { catalog } = this.core;
    const saved = await findRevision(catalog, await catalog.latest(reference), which);
    // A skill is read without Stepwise, so it must hold what it inherits.
    return exportWorkflow(format === "skill" ? await catalog.merged(saved) : saved.workflow, format);
  }

  /** Stores a file's content. A name that is stored already gets a new revision. */
  async import(file: string, content: Uint8Array): Promise<SavedWorkflow & { outcome: ImportOutcome }> {
    requireRole(this.caller, "admin", "import a workflow");
    const [{ convertBytes }, { importWorkflow }] = await Promise.all([
      import("../importers/convert.ts"),
      import("../catalog/import-workflow.ts"),
    ]);
    const { workflow, warnings } = convertBytes(content, file);
    const saved = await importWorkflow(this.core.editor, this.caller, { file, workflow });
    return { ...(await this.saved(saved)), warnings: [...warnings, ...saved.warnings], outcome: saved.outcome };
  }

  async importFiles(
    paths: string[],
    asNew: boolean,
    stepsFrom?: string,
  ): Promise<(Imported & Pick<SavedWorkflow, "trigger_notice">)[]> {
    const { importFiles } = await import("../catalog/files/import-files.ts");
    const files = (await importFiles(this.core.editor, this.caller, paths, asNew, stepsFrom)).map(async (file) => {
      const isNew = file.outcome === "created" || file.outcome === "updated";
      const saved = isNew ? await this.core.store.readRevision(file.workflow_id ?? "") : undefined;
      const clashes = saved ? await nameClashes(this.core.catalog, saved.workflow.name) : [];
      const warnings = [...file.warnings, ...clashes.map((message) => ({ path: "name", message }))];
      return { ...file, warnings, trigger_notice: saved && (await triggerNotice(this.core, saved)) };
    });
    return Promise.all(files);
  }

  /** A section of the guide to the format. The first comes with what this server's connectors and plugins add. */
  async guide(topic?: string): Promise<string> {
    const listsTools = /^(connectors?|tools?)$/i.test(topic ?? "");
    const isSection = topic !== undefined && !listsTools && hasSection(topic);
    const reports = isSection ? [] : ((await this.core.executor?.report()) ?? []);
    const named = reports.filter(({ name }) => name === topic);
    if (named.length > 0) return connectorLines(named, true).join("\n");

    const lead = "Tools that the server calls itself in a tool_call step (a connector's name as topic gives details):";
    const tools = [...(reports.length > 0 ? [lead] : []), ...connectorLines(reports)].join("\n");
    if (listsTools) return tools;
    const plugins = extensionLines(this.core.extensions).join("\n");
    if (topic === undefined) return paragraphs(guideText(), reports.length > 0 && tools, plugins);
    if (this.core.extensions.actions.has(topic)) return plugins;
    return paragraphs(guideText(topic), /^(actions?|templates?|all)$/i.test(topic) && plugins);
  }

  private async saved({ revision: saved, previous, warnings }: Saved): Promise<SavedWorkflow> {
    const { workflow_id: id, workflow, revision, reason } = saved;
    const { name, version } = workflow;
    const isDisabled = await disableOnDeletion(this.core, saved, previous);
    const notice = isDisabled && saved.is_deleted ? DISABLED : await triggerNotice(this.core, saved);
    const described = { id, name, version, revision, reason, previous_version: previous?.workflow.version };
    const clashes = (await nameClashes(this.core.catalog, name)).map((clash) => `name: ${clash}`);
    return { ...described, ...(notice && { trigger_notice: notice }), warnings: [...warnings, ...clashes] };
  }

  private async stored(latest: Revision, { revision, workflow, saved_at }: Revision): Promise<StoredWorkflow> {
    const { workflow_id: id, created_at, created_by, is_deleted } = latest;
    const figures = runFigures(await this.core.catalog.statistics(latest));
    return {
      id,
      revision,
      is_deleted,
      workflow,
      metadata: { created_at, updated_at: saved_at, created_by, ...figures },
    };
  }
}
