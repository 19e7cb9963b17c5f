import type { Extensions } from "../actions/extensions.ts";
import { WorkflowChanges } from "../catalog/changes.ts";
import { Editor } from "../catalog/editor.ts";
import { FileSources } from "../catalog/sources/file-sources.ts";
import { StoredCatalog } from "../catalog/stored-catalog.ts";
import type { Executor } from "../executors/executor.ts";
import { ownCommand } from "../render/own-command.ts";
import type { TurnOptions } from "../render/turn.ts";
import { Replies } from "../runtime/replies.ts";
import { RunLog } from "../runtime/run-log.ts";
import { Runtime } from "../runtime/runtime.ts";
import { canReach } from "../runtime/share.ts";
import { Worker } from "../runtime/worker.ts";
import type { Clock } from "../shared/clock.ts";
import type { Settings } from "../shared/settings.ts";
import type { Store } from "../store/store.ts";

/** What differs between one process and another. */
export interface CoreSetup {
  settings: Settings;
  store: Store;
  extensions: Extensions;
  clock: Clock;
  executor?: Executor;
}

/** The parts of Stepwise, put together. Only this folder sees them: a front end gets a `Service`. */
export interface Core extends CoreSetup {
  catalog: StoredCatalog;
  editor: Editor;
  changes: WorkflowChanges;
  files: FileSources;
  log: RunLog;
  worker: Worker;
  runtime: Runtime;
}

export function assembleCore(setup: CoreSetup): Core {
  const { settings, store, extensions, clock, executor } = setup;
  const changes = new WorkflowChanges(store, () => files.sync());
  const announce = (): void => changes.announce();
  const files: FileSources = new FileSources(settings, store, extensions, announce);
  const catalog = new StoredCatalog(store, extensions, files);
  const editor = new Editor(store, catalog, announce, clock, executor);
  const log = new RunLog(store, clock, { abilities: executor?.abilities, extensions, canReach });
  const worker = new Worker(store, log, executor, settings.warn);
  const runtime = new Runtime(store, catalog, log, new Replies(log, worker), executor);
  return { ...setup, catalog, editor, changes, files, log, worker, runtime };
}

/** How a run is put into words for a model. */
export function turnOptionsOf({ settings, log }: Core): TurnOptions {
  return { maxLength: settings.maxReply, command: ownCommand(settings), environment: log.environment() };
}
