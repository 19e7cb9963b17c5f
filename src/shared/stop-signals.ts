/** SIGHUP comes when the terminal is closed. Commands run in groups of their own, and would outlive a process that just died. */
const STOP_SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP"];

export function onStopSignal(stop: () => void): void {
  for (const signal of STOP_SIGNALS) process.once(signal, () => stop());
}
