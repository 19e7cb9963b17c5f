import type { Extensions } from "../actions/extensions.ts";
import { WorkflowChanges } from "../catalog/changes.ts";
import { Editor } from "../catalog/editor.ts";
import { FileSources } from "../catalog/sources/file-sources.ts";
import { StoredCatalog } from "../catalog/stored-catalog.ts";
import type { Executor } from "../executors/executor.ts";
import { agentPrompt } from "../render/agent-prompt.ts";
import { alertText } from "../render/alerts.ts";
import { ownCommand } from "../render/own-command.ts";
import type { TurnOptions } from "../render/turn.ts";
import { Memory } from "../runtime/memory.ts";
import { Replies } from "../runtime/replies.ts";
import { RunLog } from "../runtime/run-log.ts";
import { Runtime } from "../runtime/runtime.ts";
import { canReach } from "../runtime/share.ts";
import { Starter } from "../runtime/starter.ts";
import type { Wording } from "../runtime/wording.ts";
import { Worker } from "../runtime/worker.ts";
import type { Clock } from "../shared/clock.ts";
import { type Settings, STUDIO_PORT } from "../shared/settings.ts";
import type { Store } from "../store/store.ts";
import { Enablings } from "../triggers/enablings.ts";
import { Firings } from "../triggers/firings.ts";
import { Presence, recipientsOf } from "../triggers/presence.ts";
import { Scheduler } from "../triggers/scheduler.ts";

/** What differs between one process and another. */
export interface CoreSetup {
  settings: Settings;
  store: Store;
  extensions: Extensions;
  clock: Clock;
  executor?: Executor;
  publicUrl?: string;
}

interface TriggerParts {
  enablings: Enablings;
  firings: Firings;
  presence: Presence;
  scheduler: Scheduler;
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
  memory: Memory;
  triggers: TriggerParts;
}

function wordingFor(log: RunLog, presence: Presence, publicUrl: string | undefined): Wording {
  async function studioUrl(): Promise<string> {
    const own = publicUrl ?? presence.offer.url;
    if (own) return own;
    const running = await presence.running().catch(() => []);
    return running.find(({ url }) => url)?.url ?? `http://127.0.0.1:${STUDIO_PORT}`;
  }
  return {
    prompt: (run, task) => agentPrompt(log.inspect(run), task),
    alert: (run, alert) => alertText(log.inspect(run), alert),
    link: async (page) => `${await studioUrl()}/#/${page}`,
  };
}

function assembleTriggers(
  setup: CoreSetup,
  parts: Pick<Core, "catalog" | "files" | "log">,
  starter: Starter,
): TriggerParts {
  const { store, clock, executor, settings } = setup;
  const { warn } = settings;
  const enablings = new Enablings(store, parts.catalog);
  const firings = new Firings(store, parts.log, starter, warn);
  const presence = new Presence(store, recipientsOf(executor?.abilities ?? {}));
  const syncFiles = async (): Promise<void> => {
    await parts.files.sync();
    await parts.files.otherProjects.syncAll();
  };
  const means = { store, clock, warn, abilities: executor?.abilities ?? {}, syncFiles };
  return { enablings, firings, presence, scheduler: new Scheduler({ ...means, enablings, firings, presence }) };
}

export function assembleCore(setup: CoreSetup): Core {
  const { settings, store, extensions, clock, executor } = setup;
  const changes = new WorkflowChanges(store, () => files.sync());
  const announce = (): void => changes.announce();
  const files: FileSources = new FileSources(settings, store, extensions, announce);
  const catalog = new StoredCatalog(store, extensions, files);
  const editor = new Editor(store, catalog, announce, clock, executor);
  const log = new RunLog(store, clock, {
    abilities: executor?.abilities,
    standIn: executor?.standIn,
    extensions,
    canReach,
  });
  const memory = new Memory(store);
  const starter = new Starter(log, memory, executor);
  const triggers = assembleTriggers(setup, { catalog, files, log }, starter);
  const wording = wordingFor(log, triggers.presence, setup.publicUrl);
  const worker = new Worker({ store, log, executor, memory, wording, queues: triggers.firings, warn: settings.warn });
  const runtime = new Runtime(store, catalog, log, new Replies(log, worker), starter);
  return { ...setup, catalog, editor, changes, files, log, worker, runtime, memory, triggers };
}

/** How a run is put into words for a model. */
export function turnOptionsOf({ settings, log }: Core): TurnOptions {
  return { maxLength: settings.maxReply, command: ownCommand(settings), environment: log.environment() };
}
