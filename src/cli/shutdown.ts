import { onStopSignal } from "../shared/stop-signals.ts";

/** Calls that the server is making get this long to finish, which fits a container's usual 30 s to stop. */
export const CALL_GRACE_MS = 20_000;

/** Resolves when the process is told to stop, and keeps it alive until then. */
export function stopSignal(): Promise<void> {
  const keepAlive = setInterval(() => undefined, 3_600_000);
  return new Promise<void>(onStopSignal).finally(() => clearInterval(keepAlive));
}
