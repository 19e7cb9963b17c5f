import { CLOSE_GRACE_MS } from "../runtime/worker.ts";
import type { Caller } from "../shared/caller.ts";
import type { Settings } from "../shared/settings.ts";
import type { JsonObject } from "../shared/values.ts";
import type { Offer } from "../triggers/presence.ts";
import type { ConnectorReport } from "../types/connectors.ts";
import type { LockView } from "../types/locks.ts";
import type { RunView } from "../types/runs.ts";
import type { Cards } from "./cards.ts";
import { Conversation, type ConversationOptions } from "./conversation.ts";
import type { Core } from "./core.ts";
import type { DriveOptions, DriveTarget } from "./drive.ts";
import type { MemoryView } from "./memories.ts";
import type { Oversight } from "./oversight.ts";
import type { Trials } from "./recorded-runs.ts";
import { Runs } from "./runs.ts";
import type { Setup } from "./setup.ts";
import type { StudioViews } from "./studio.ts";
import type { Triggers } from "./triggers.ts";
import { Workflows } from "./workflows.ts";

export interface Webhook {
  secret: string;
  /** A delivery with the key of an earlier one gets that one's run. */
  receive(key: string, event: JsonObject): Promise<string | undefined>;
}

/** What Stepwise does with an open store. The library, MCP, HTTP and the command line are thin layers over it. */
export class Service {
  readonly settings: Settings;
  /** Whether the server may make calls or run commands itself. */
  readonly actsOnWorld: boolean;
  private loadedSetup?: Promise<Setup>;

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

  /** Runs as a person sees them on a card in the chat. */
  async cards(caller: Caller): Promise<Cards> {
    const module = await import("./cards.ts");
    return new module.Cards(this.core, caller);
  }

  async trials(caller: Caller): Promise<Trials> {
    const module = await import("./recorded-runs.ts");
    return new module.Trials(this.core, caller);
  }

  async oversight(): Promise<Oversight> {
    const module = await import("./oversight.ts");
    return new module.Oversight(this.core);
  }

  async triggers(caller: Caller): Promise<Triggers> {
    const module = await import("./triggers.ts");
    return new module.Triggers(this.core, caller);
  }

  /** An enabled webhook. Its `receive` gives the id of the delivery's run, or nothing where it is to start none. */
  async webhook(workflowId: string, triggerId: string): Promise<Webhook | undefined> {
    const { enablings, firings } = this.core.triggers;
    const trigger = await enablings.find(workflowId, triggerId);
    if (trigger?.secret === undefined) return undefined;
    return { secret: trigger.secret, receive: (key, event) => firings.receive(trigger, { key, event }) };
  }

  async memory(caller: Caller, workflow: string, options: { owner?: string; clear?: boolean }): Promise<MemoryView> {
    const { memoryOf } = await import("./memories.ts");
    return memoryOf(this.core, caller, workflow, options);
  }

  async lock(workflow: string): Promise<LockView> {
    const { lockOf } = await import("./locks.ts");
    return lockOf(this.core, workflow);
  }

  /** There is only one, since it follows the sign-ins that are under way. */
  setup(): Promise<Setup> {
    this.loadedSetup ??= import("./setup.ts").then((module) => new module.Setup(this.core));
    return this.loadedSetup;
  }

  /** Takes a run to its end. A person answers its steps, or else this process's stand-in does. */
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

  /** From now on this process fires triggers, and takes up any run that comes due. Every long-lived process calls it. */
  startWorker(): void {
    this.core.worker.start();
    this.core.triggers.scheduler.start();
  }

  /** Tells other processes what this one serves. */
  announce(offer: Offer): void {
    this.core.triggers.presence.addOffer(offer);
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
    this.core.triggers.scheduler.stop();
    this.core.worker.drain();
  }

  async close(graceMs: number = CLOSE_GRACE_MS): Promise<void> {
    const { changes, triggers, worker, executor, store } = this.core;
    changes.close();
    await triggers.scheduler.close();
    await worker.close(graceMs);
    await executor?.close();
    await store.close();
  }
}
