import { WorkflowChanges } from "../catalog/changes.ts";
import { Editor } from "../catalog/editor.ts";
import { FileSources } from "../catalog/sources/file-sources.ts";
import { StoredCatalog } from "../catalog/stored-catalog.ts";
import type { Executor } from "../executors/executor.ts";
import { RunLog } from "../runtime/run-log.ts";
import { Runs } from "../runtime/runs.ts";
import { type WaitOptions, Worker } from "../runtime/worker.ts";
import type { Settings } from "../shared/settings.ts";
import type { Store } from "../store/store.ts";

/** How long calls under way get to finish when the process stops. */
const CLOSE_GRACE_MS = 1500;

/** Everything that Stepwise does. MCP, HTTP and the command line are thin layers over it. */
export class Service {
  readonly library: StoredCatalog;
  readonly editor: Editor;
  readonly runs: Runs;
  readonly changes: WorkflowChanges;
  readonly files: FileSources;
  private readonly worker: Worker;

  constructor(
    readonly settings: Settings,
    readonly store: Store,
    readonly executor?: Executor,
  ) {
    const log = new RunLog(store, executor?.actions ?? []);
    this.worker = new Worker(log, executor, settings.warn);
    this.changes = new WorkflowChanges(store, () => this.files.sync());
    const announce = (): void => this.changes.announce();
    this.files = new FileSources(settings, store, announce);
    this.library = new StoredCatalog(store, this.files);
    this.editor = new Editor(store, this.library, announce, executor);
    this.runs = new Runs(store, this.library, log, this.worker);
  }

  /** The patience of a call that begins now. */
  wait(options: Omit<WaitOptions, "until"> = {}): WaitOptions {
    return { until: Date.now() + this.settings.maxWaitMs, ...options };
  }

  /** Makes calls that are waiting answer at once, ahead of a shutdown. */
  drain(): void {
    this.worker.drain();
  }

  async close(graceMs: number = CLOSE_GRACE_MS): Promise<void> {
    this.changes.close();
    await this.worker.close(graceMs);
    await this.executor?.close();
    await this.store.close();
  }
}
