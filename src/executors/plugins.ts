import type { Call } from "../actions/definition.ts";
import type { ActionContext, PluginAction } from "../actions/plugin.ts";
import { readPluginFields } from "../actions/plugin-fields.ts";
import { type Clock, LONGEST_TIMER_MS, setTimer } from "../shared/clock.ts";
import { messageOf } from "../shared/errors.ts";
import { toJson } from "../shared/to-json.ts";
import { copyOf } from "../shared/values.ts";
import type { CallOutcome, CallSite, Plan } from "./executor.ts";

type PluginCall = Extract<Call, { action: "plugin" }>;

const DEFAULT_TIMEOUT_MS = 60_000;

async function invoke(action: PluginAction, { fields }: PluginCall, context: ActionContext): Promise<CallOutcome> {
  // The action gets a copy, so that it cannot change what the run holds.
  const input = await readPluginFields(action, copyOf(fields));
  context.signal.throwIfAborted();
  const result = await action.run(input as never, context);
  return { result: toJson(`The result of "${action.name}"`, result) };
}

export function planPlugin(action: PluginAction, call: PluginCall, site: CallSite, clock: Clock): Plan {
  const { runId, stepId } = site;
  const timeoutMs = Math.min(site.timeoutMs ?? action.timeoutMs ?? DEFAULT_TIMEOUT_MS, LONGEST_TIMER_MS);

  /** Code cannot be killed, so an action that ignores its signal is left behind, and its result is not used. */
  function perform(stopped: AbortSignal): Promise<CallOutcome> {
    const abort = new AbortController();
    return new Promise((resolve) => {
      const settle = (outcome: CallOutcome): void => {
        cancelTimer();
        stopped.removeEventListener("abort", onStop);
        resolve(outcome);
      };
      const cutOff = (error: string): void => {
        settle({ error });
        abort.abort(new Error(error));
      };
      const onStop = (): void => cutOff(`The action "${action.name}" was stopped.`);
      const onTimeout = (): void => cutOff(`The action "${action.name}" timed out after ${timeoutMs} ms.`);
      const cancelTimer = setTimer(clock, timeoutMs, onTimeout);
      stopped.addEventListener("abort", onStop);
      if (stopped.aborted) onStop();
      invoke(action, call, { signal: abort.signal, runId, stepId }).then(settle, (error) =>
        settle({ error: messageOf(error) || `The action "${action.name}" failed.` }),
      );
    });
  }

  const repeatable = action.idempotent === true;
  return { to: "server", label: action.name, call, needsApproval: false, repeatable, timeoutMs, perform };
}
