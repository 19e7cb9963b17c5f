// What can be done with workflow files without storing or calling anything. Every format's parser loads with this.

import { dirname, resolve } from "node:path";
import type { Abilities } from "../actions/abilities.ts";
import type { StepId } from "../actions/fields.ts";
import { definitionOf } from "../actions/registry.ts";
import type { Catalog } from "../catalog/catalog.ts";
import { withFileCatalog } from "../catalog/files/file-catalog.ts";
import { findTarget } from "../catalog/files/target.ts";
import {
  isReadable,
  type Reader,
  type ReadFile,
  readWorkflowFile,
  readWorkflowFiles,
  reviewFile,
} from "../catalog/files/workflow-file.ts";
import { type Pinnable, pinWorkflows, requirePlugins } from "../catalog/pinning.ts";
import { Viewpoint } from "../catalog/viewpoint.ts";
import type { FoundOutline } from "../importers/format.ts";
import { type StepRecord, stepRecords } from "../render/journal-view.ts";
import { type Plan, planOf } from "../render/plan.ts";
import { viewOf } from "../render/run-view.ts";
import { enforcedAmong, requireEnforcedSteps } from "../runtime/share.ts";
import { type Findings, findingLines } from "../shared/findings.ts";
import type { Settings } from "../shared/settings.ts";
import type { JsonObject } from "../shared/values.ts";
import { readMockFile } from "../testing/mock-file.ts";
import { mockRun } from "../testing/mock-run.ts";
import type { RunView } from "../types/runs.ts";
import { type Doer, doerOf } from "../workflow/doers.ts";
import { resolveInputs } from "../workflow/inputs.ts";
import type { Workflow } from "../workflow/schema.ts";
import { meansForReading } from "./plugins.ts";
import { pinForTrial } from "./recorded-runs.ts";

export interface FileReview extends Findings {
  /** The format that the file was read as, and what came of it. Neither is there if it could not be read. */
  format?: string;
  workflow?: unknown;
  outline?: FoundOutline;
  /** Who would do each step, on a server with these settings. */
  steps?: { id: StepId; action: string; by: Doer; isCall: boolean }[];
}

/** A file or a stored workflow to try out. */
export interface Trial {
  workflow: string;
  version?: string;
  inputs?: JsonObject;
  /** Hears of warnings. */
  onNotice(...lines: string[]): void;
}

export interface MockedRun {
  run: RunView;
  steps: StepRecord[];
  /** The steps that got a default result. */
  unmocked: StepId[];
}

function doersOf(workflow: Workflow, abilities: Abilities): FileReview["steps"] {
  return workflow.steps.map((step) => {
    const isCall = definitionOf(step).call !== undefined;
    return {
      id: step.id,
      action: step.action,
      by: doerOf(workflow, step, abilities, workflow.enforce === true),
      isCall,
    };
  });
}

async function reviewAll(settings: Settings, read: (reader: Reader) => ReadFile[]): Promise<FileReview[]> {
  const { extensions, abilities } = await meansForReading(settings);
  const files = read({ extensions, viewpoint: new Viewpoint(settings) });
  return withFileCatalog(files, settings, extensions, async (catalog) => {
    const reviews: FileReview[] = [];
    for (const file of files) {
      const { merged, ...findings } = await reviewFile(file, catalog, { abilities });
      if (!isReadable(file)) {
        reviews.push(findings);
        continue;
      }
      // An invalid workflow is given as it was converted, with its faulty fields, so that it can be mended.
      const workflow = findings.errors.length === 0 ? file.workflow : file.conversion.workflow;
      reviews.push({
        ...findings,
        format: file.conversion.format,
        workflow,
        outline: file.conversion.outline,
        steps: merged && doersOf(merged, abilities),
      });
    }
    return reviews;
  });
}

/** Reviews files, and the files below folders. They may extend and call one another. */
export function reviewFiles(settings: Settings, paths: string[], stepsFrom?: string): Promise<FileReview[]> {
  return reviewAll(settings, (reader) => readWorkflowFiles(paths, { ...reader, stepsFrom }));
}

export async function reviewOneFile(settings: Settings, path: string, stepsFrom?: string): Promise<FileReview> {
  const [review] = await reviewAll(settings, (reader) => [readWorkflowFile(path, { ...reader, stepsFrom })]);
  return review as FileReview;
}

/** Finds a trial's workflow among the `--workflows` folders, in the store and in the project. */
async function withTarget<T>(
  settings: Settings,
  { workflow, version, onNotice }: Trial,
  work: (target: Pinnable, catalog: Catalog, abilities: Abilities) => Promise<T>,
): Promise<T> {
  const { extensions, abilities } = await meansForReading(settings);
  const files = readWorkflowFiles(settings.workflowFolders ?? [], { extensions, viewpoint: new Viewpoint(settings) });
  for (const read of files) {
    if (!isReadable(read)) onNotice(...findingLines({ file: read.file, errors: [], warnings: [read.fault] }));
  }
  return withFileCatalog(files, settings, extensions, async (catalog) =>
    work(await findTarget(catalog, workflow, { version }, onNotice), catalog, abilities),
  );
}

/** The workflow with all that it inherits. */
export function findWorkflow(settings: Settings, trial: Trial): Promise<Workflow> {
  return withTarget(settings, trial, (target, catalog) => catalog.merged(target));
}

/** A plan is worth seeing without the inputs, so `show` gets it first. It then throws if the run would not start. */
export function planRun(settings: Settings, trial: Trial, show: (plan: Plan) => void): Promise<void> {
  const { inputs = {} } = trial;
  return withTarget(settings, trial, async (target, catalog, abilities) => {
    const workflows = await pinWorkflows(catalog, target);
    show(
      planOf(workflows, inputs, { abilities, enforced: enforcedAmong(workflows), filters: catalog.extensions.filters }),
    );
    requireEnforcedSteps(workflows, abilities);
    requirePlugins(workflows, catalog.extensions);
    resolveInputs(workflows[0].workflow, inputs);
  });
}

export function runWithMocks(settings: Settings, trial: Trial, mockFile: string): Promise<MockedRun> {
  const mocks = readMockFile(mockFile, trial.onNotice);
  return withTarget(settings, trial, async (target, catalog) => {
    const { extensions } = catalog;
    const workflows = await pinForTrial(catalog, target);
    const programs = settings.allowShell ? { cwd: dirname(resolve(mockFile)) } : undefined;
    const { inputs = {}, onNotice } = trial;
    const { run, visits, unmocked } = mockRun(workflows, inputs, mocks, onNotice, extensions, { programs });
    const view = viewOf(run, { now: run.head.updated_at, extensions });
    return { run: view, steps: stepRecords(run.origin, visits), unmocked };
  });
}
