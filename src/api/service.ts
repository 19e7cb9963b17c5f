import type { Caller } from "../shared/caller.ts";
import type { Settings } from "../shared/settings.ts";
import type { ConnectorReport } from "../types/connectors.ts";
import type { RunView } from "../types/runs.ts";
import { Conversation, type ConversationOptions } from "./conversation.ts";
import type { Core } from "./core.ts";
import type { DriveOptions, DriveTarget } from "./drive.ts";
import { Runs } from "./runs.ts";
import type { StudioViews } from "./studio.ts";
import { Workflows } from "./workflows.ts";

/** How long calls under way get to finish when the process stops. */
const CLOSE_GRACE_MS = 1500;

/** Everything that Stepwise does. The library, MCP, HTTP and the command line are thin layers over it. */
export class Service {
  readonly settings: Settings;
  /** Whether the server may make calls or run commands itself. */
  readonly actsOnWorld: boolean;

  constructor(private readonly core: Core) {
    this.settings = core.settings;
    this.actsOnWorld = core.executor !== undefined;
  }

  workflows(caller: Caller): Workflows {
    return new Workflows(this.core, caller);
  }

  /** Runs as a program or a person sees them. */
  runs(caller: Caller): Runs {
    return new Runs(this.core, caller);
  }

  /** Runs as a model sees them, for the length of one of its calls. */
  conversation(caller: Caller, options?: ConversationOptions): Conversation {
    return new Conversation(this.core, caller, options);
  }

  /** Takes a run to its end, putting its steps to an answerer. */
  async drive(caller: Caller, target: DriveTarget, options: DriveOptions): Promise<RunView> {
    const { Driver } = await import("./drive.ts");
    return new Driver(this.core, caller, options).drive(target);
  }

  async studio(): Promise<StudioViews> {
    const module = await import("./studio.ts");
    return new module.StudioViews(this.core);
  }

  /** Starts each connector, and reports on its health and its tools. */
  async connectors(): Promise<ConnectorReport[]> {
    return (await this.core.executor?.report()) ?? [];
  }

  /** From now on this process takes up any run in the store that comes due. Every long-lived process calls it. */
  startWorker(): void {
    this.core.worker.start();
  }

  /** Gives a function that stops the listening. */
  onWorkflowsChange(listener: () => void): () => void {
    return this.core.changes.listen(listener);
  }

  /** Throws where the store cannot be reached or takes no writes. */
  checkStore(): Promise<void> {
    return this.core.store.check();
  }

  /** Makes calls that are waiting answer at once, ahead of a shutdown. */
  drain(): void {
    this.core.worker.drain();
  }

  async close(graceMs: number = CLOSE_GRACE_MS): Promise<void> {
    const { changes, worker, executor, store } = this.core;
    changes.close();
    await worker.close(graceMs);
    await executor?.close();
    await store.close();
  }
}
