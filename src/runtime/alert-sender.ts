import type { Alert, Run } from "../engine/data/run.ts";
import { sendableAlerts } from "../engine/ownership.ts";
import type { Executor } from "../executors/executor.ts";
import { messageOf } from "../shared/errors.ts";
import { quoted } from "../shared/values.ts";
import { claimFor, isAbandoned } from "./claims.ts";
import type { RunLog } from "./run-log.ts";
import { messageAbout, type Wording } from "./wording.ts";

const TIMEOUT_MS = 20_000;

export interface AlertSetup {
  log: RunLog;
  executor?: Executor;
  wording: Wording;
  warn(message: string): void;
}

/** Sends runs' alerts. Each is claimed in the journal first, and is sent again if its process dies. */
export class AlertSender {
  /** By run. Its alerts go out one after another, in order. */
  private readonly underWay = new Map<string, Promise<void>>();
  private readonly closing = new AbortController();

  constructor(private readonly setup: AlertSetup) {}

  hasWorkIn(run: Run): boolean {
    return run.head.alerts !== undefined && !this.underWay.has(run.origin.id) && this.nextIn(run) !== undefined;
  }

  attend(run: Run, mayBegin: boolean): void {
    const { id } = run.origin;
    const abandoned = run.head.alerts?.find(({ claim }) => claim && isAbandoned(claim));
    if (this.underWay.has(id) || !(abandoned || (mayBegin && this.hasWorkIn(run)))) return;
    const sending = this.sendAll(run).catch((error) => this.setup.warn(`Run ${id} must wait: ${messageOf(error)}`));
    this.underWay.set(
      id,
      sending.finally(() => this.underWay.delete(id)),
    );
  }

  async settled(runId: string): Promise<void> {
    await this.underWay.get(runId);
  }

  async close(graceMs: number): Promise<void> {
    const timer = setTimeout(() => this.closing.abort(), graceMs);
    await Promise.all(this.underWay.values());
    clearTimeout(timer);
  }

  private nextIn(run: Run): Alert | undefined {
    return sendableAlerts(this.setup.log.inspect(run)).find(({ claim }) => !claim);
  }

  private async sendAll(first: Run): Promise<void> {
    const { log } = this.setup;
    const { id } = first.origin;
    for (const { id: alert, claim } of first.head.alerts ?? []) {
      if (!claim || !isAbandoned(claim)) continue;
      await log.commitPatiently(id, () => ({ type: "alert", alert, frees: claim.id }), this.closing.signal);
    }
    for (;;) {
      const alert = this.closing.signal.aborted ? undefined : this.nextIn(await log.load(id));
      if (!alert || !(await this.send(id, alert))) return;
    }
  }

  /** Says whether the alert was this process's to send. */
  private async send(id: string, alert: Alert): Promise<boolean> {
    const { log, executor, wording, warn } = this.setup;
    const { signal } = this.closing;
    const claim = claimFor({ label: alert.channel, repeatable: true, timeoutMs: TIMEOUT_MS });
    const holdsClaim = ({ head }: Run): boolean => head.alerts?.some((other) => other.claim?.id === claim.id) ?? false;
    const claiming = { type: "alert", alert: alert.id, claim } as const;
    const run = await log.commitPatiently(id, (current) => (holdsClaim(current) ? undefined : claiming), signal);
    if (!run || !executor) return false;
    const content = { number: alert.id, event: alert.event, text: wording.alert(run, alert) };
    const sending = await executor.send(
      alert.channel,
      await messageAbout(run.origin, content, wording),
      TIMEOUT_MS,
      signal,
    );
    const wasCutOff = signal.aborted && sending.error !== undefined;
    if (sending.error && !wasCutOff)
      warn(`An alert about run ${id} did not reach ${quoted(alert.channel)}. ${sending.error}`);
    const change = wasCutOff ? { frees: claim.id } : { settles: claim.id, ...sending };
    await log.commitPatiently(id, () => ({ type: "alert", alert: alert.id, ...change }), signal);
    return true;
  }
}
