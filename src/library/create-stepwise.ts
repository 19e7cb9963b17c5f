import * as z from "zod";
import type { Plugin } from "../actions/plugin.ts";
import type { Clock } from "../shared/clock.ts";
import { DEFAULT_MAX_REPLY, DEFAULT_MAX_WAIT_MS, dataFolder, expandPath, type Settings } from "../shared/settings.ts";
import { toJson } from "../shared/to-json.ts";
import { isObject, type JsonObject } from "../shared/values.ts";
import { callback, readOptions, text } from "./arguments.ts";
import { ProgramCalls } from "./calls.ts";
import { runsApi } from "./runs.ts";
import { triggersApi } from "./triggers.ts";
import type { Stepwise, StepwiseOptions } from "./types.ts";
import { workflowsApi } from "./workflows.ts";

const OPTIONS = {
  data: text.optional(),
  store: text.optional(),
  config: z.union([text, z.custom<object>(isObject)], "Give a file's path, or an object.").optional(),
  allowShell: z.boolean().optional(),
  plugins: z.array(z.custom<Plugin>()).optional(),
  clock: z
    .custom<Clock>(isClock, "Give an object with now(), and with both or neither of setTimeout and clearTimeout.")
    .optional(),
  worker: z.boolean().optional(),
  onWarning: callback.optional(),
};

function isClock(given: unknown): boolean {
  const { now, setTimeout, clearTimeout }: Partial<Clock> = given ?? {};
  return typeof now === "function" && typeof setTimeout === typeof clearTimeout;
}

function settingsOf({ data, store, config, allowShell, onWarning }: StepwiseOptions): Settings {
  return {
    data: dataFolder(data),
    store,
    config: typeof config === "string" ? expandPath(config) : undefined,
    inlineConfig: typeof config === "object" ? (toJson("The config", config) as JsonObject) : undefined,
    allowShell,
    isEmbedded: true,
    ignoresDataFolder: store !== undefined && data === undefined,
    maxReply: DEFAULT_MAX_REPLY,
    maxWaitMs: DEFAULT_MAX_WAIT_MS,
    warn: onWarning ?? ((message) => process.emitWarning(message, "StepwiseWarning")),
  };
}

/**
 * Opens Stepwise inside this program.
 *
 * @example
 * const stepwise = await createStepwise({ data: "./data" });
 * let run = await stepwise.runs.start("Answer a ticket", { inputs: { ticket: "Help" } });
 * while (run.status === "running") {
 *   run = await stepwise.runs.answer(run.id, await ask(run.steps[0].text), { turn: run.turn });
 * }
 * await stepwise.close();
 */
export async function createStepwise(options?: StepwiseOptions): Promise<Stepwise> {
  const { plugins, clock, worker = true, ...rest } = readOptions(OPTIONS, options);
  // A plugin that imports only `defineAction` should not have to load the engine.
  const { openService } = await import("../api/open.ts");
  const service = await openService(settingsOf(rest), { plugins, clock });
  if (worker) service.startWorker();
  const calls = new ProgramCalls();
  const servers: { close(): Promise<void> }[] = [];
  let closing: Promise<void> | undefined;

  async function close(): Promise<void> {
    service.drain();
    await calls.close();
    await Promise.all(servers.map((server) => server.close()));
    await service.close();
  }

  return {
    workflows: workflowsApi(service, calls),
    runs: runsApi(service, calls),
    triggers: triggersApi(service, calls),

    serveMcp: (transport) =>
      calls.make(async () => {
        const server = (await import("./serve-mcp.ts")).serveMcp(service, transport);
        servers.push(server);
        return server;
      }),

    createFetchHandler: (handlerOptions) =>
      calls.make(async () => {
        const mounted = await (await import("./fetch-handler.ts")).mount(service, handlerOptions);
        servers.push(mounted);
        return mounted.fetch;
      }),

    close() {
      closing ??= close();
      return closing;
    },
  };
}
