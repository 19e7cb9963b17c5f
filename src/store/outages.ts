import { setTimeout as sleep } from "node:timers/promises";
import { StepwiseError } from "../shared/errors.ts";

const LONGEST_PAUSE_MS = 500;

/** Whether an error says nothing of what was asked for, and may pass. */
export function isOutage(error: unknown): boolean {
  return !(error instanceof StepwiseError) || error.code === "storage";
}

/** Tries work again for as long as the store is down. A write that seemed to fail may have landed, and it must allow for that. */
export async function outlastingOutages<T>(work: () => Promise<T>, signal: AbortSignal): Promise<T> {
  for (let pause = 5; ; pause = Math.min(pause * 2, LONGEST_PAUSE_MS)) {
    try {
      return await work();
    } catch (error) {
      if (!isOutage(error) || signal.aborted) throw error;
      await sleep(pause);
    }
  }
}
