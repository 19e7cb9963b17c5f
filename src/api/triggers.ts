import { randomBytes } from "node:crypto";
import { existsSync } from "node:fs";
import { hostname } from "node:os";
import { setTimeout as sleep } from "node:timers/promises";
import { pinWorkflows } from "../catalog/pinning.ts";
import { Timetable } from "../language/cron.ts";
import { type Caller, requirePerson } from "../shared/caller.ts";
import { messageOf, problemsError, StepwiseError } from "../shared/errors.ts";
import { workflowsFolderOf } from "../shared/project.ts";
import { copyOf, ownField } from "../shared/values.ts";
import { isOutage } from "../store/outages.ts";
import type { Revision } from "../store/store.ts";
import {
  type EnabledTrigger,
  type Enabling,
  enabledAmong,
  keyOf,
  type Site,
  triggerKey,
} from "../triggers/enablings.ts";
import type { TriggerState } from "../triggers/firings.ts";
import type { Present } from "../triggers/presence.ts";
import { scheduleCursor } from "../triggers/schedule.ts";
import { LOOK_MS } from "../triggers/scheduler.ts";
import { inodeOf, watchCursor } from "../triggers/watch.ts";
import type { TriggerReport, TriggerView } from "../types/triggers.ts";
import { type Trigger, triggerProblems, triggersOf } from "../workflow/triggers.ts";
import type { Core } from "./core.ts";

/** A running process says that it is there within this time of a trigger's being enabled. */
const NOTICE_MS = 2 * LOOK_MS;

interface EnableOptions {
  follow?: boolean;
  /** The revision that the person has read. Any other is refused. */
  revision?: number;
  /** Leaves out the secrets that an earlier enabling gave, so that each is shown once. */
  hidesKeptSecrets?: boolean;
}

function siteHere(): Site {
  const folder = process.cwd();
  const { timeZone: timezone = "UTC" } = new Intl.DateTimeFormat().resolvedOptions();
  return { host: hostname(), folder, inode: inodeOf(folder) ?? "", timezone };
}

/** In the form that Standard Webhooks asks for. GitHub and a bearer token take the same text as it is. */
function newSecret(): string {
  return `whsec_${randomBytes(24).toString("base64")}`;
}

/** A webhook keeps its secret when it is enabled again, so that its sender need not be told. */
function consentsTo(triggers: Trigger[], before: Enabling | undefined): Enabling["triggers"] {
  const consents = triggers.map(({ id, kind }) => {
    const secret = kind === "webhook" ? (ownField(before?.triggers ?? {}, id)?.secret ?? newSecret()) : undefined;
    return [id, { kind, secret }];
  });
  return Object.fromEntries(consents);
}

function isoTime(time: number | undefined): string | null {
  return time === undefined ? null : new Date(time).toISOString();
}

function lastFiring({ last }: TriggerState): Pick<TriggerView, "last" | "last_outcome" | "last_execution_id"> {
  return { last: isoTime(last?.at), last_outcome: last?.outcome, last_execution_id: last?.id };
}

function absenceWarnings(enabled: TriggerView[], running: Present[]): string[] {
  const warnings: string[] = [];
  if (running.length === 0 && enabled.some(({ kind }) => kind !== "webhook")) {
    warnings.push("Nothing is running to fire the schedules and watches. Start a worker with: stepwise-mcp worker");
  }
  if (!running.some((present) => present.takes_webhooks) && enabled.some(({ kind }) => kind === "webhook")) {
    warnings.push("Nothing is running to receive the webhooks. Start a server with: stepwise-mcp --http");
  }
  return warnings;
}

/** No name leads to such a workflow any more, so the warning gives its id. */
function lostProjectWarnings({ workflow_id: id, workflow, project, is_deleted: isDeleted }: Revision): string[] {
  if (isDeleted || project === undefined || existsSync(workflowsFolderOf(project))) return [];
  const fault = `The triggers of "${workflow.name}" still fire, but ${workflowsFolderOf(project)} is not on this machine.`;
  return [`${fault} If it is gone for good, stop them with: stepwise-mcp triggers disable ${id}`];
}

/** What one caller can do with triggers. Anyone may look, and only a person may enable. */
export class Triggers {
  constructor(
    private readonly core: Core,
    private readonly caller: Caller,
  ) {}

  /** Enables all of a workflow's triggers, as they are in its current revision. */
  async enable(
    reference: string,
    { follow = false, revision, hidesKeptSecrets }: EnableOptions = {},
  ): Promise<TriggerReport> {
    requirePerson(this.caller, "enable a trigger");
    const { catalog, triggers: parts, clock } = this.core;
    const workflows = await pinWorkflows(catalog, await catalog.runnable(reference));
    const [{ id, workflow }] = workflows;
    if (revision !== undefined && revision !== workflows[0].revision) {
      throw new StepwiseError(
        `"${workflow.name}" has changed since revision ${revision}. Read it again first.`,
        "conflict",
      );
    }
    const problems = triggerProblems(workflow);
    if (problems.length > 0) throw problemsError(`The triggers of "${workflow.name}" cannot be enabled:`, problems);
    if (triggersOf(workflow).length === 0) {
      throw new StepwiseError(
        `"${workflow.name}" has no triggers. Add some, such as "triggers": [{"schedule": "0 9 * * MON"}].`,
      );
    }
    let enabled: EnabledTrigger[] = [];
    let keptSecrets: (string | undefined)[] = [];
    await parts.enablings.update(id, async (before) => {
      keptSecrets = Object.values(before?.triggers ?? {}).map(({ secret }) => secret);
      const triggers = consentsTo(triggersOf(workflow), before);
      const enabling = { workflow_id: id, by: this.caller.name, at: clock.now(), ...siteHere(), triggers };
      enabled = enabledAmong(enabling, workflows);
      for (const trigger of enabled) await this.arm(trigger, !Object.hasOwn(before?.triggers ?? {}, trigger.id));
      return follow ? enabling : { ...enabling, workflows };
    });
    await parts.scheduler.refresh();
    const views = enabled.map(async (trigger) => {
      const isHidden = hidesKeptSecrets && keptSecrets.includes(trigger.secret);
      return { ...(await this.viewOf(trigger)), follow, secret: isHidden ? undefined : trigger.secret };
    });
    return copyOf({ triggers: await Promise.all(views), warnings: [] });
  }

  /** Runs that have started go on. A webhook's secret is forgotten. */
  async disable(reference: string): Promise<TriggerReport> {
    requirePerson(this.caller, "disable a trigger");
    const { catalog, triggers } = this.core;
    const latest = await catalog.latest(reference);
    let wasEnabled = false;
    await triggers.enablings.update(latest.workflow_id, async (before) => {
      wasEnabled = before !== undefined;
      return wasEnabled ? null : undefined;
    });
    await triggers.scheduler.refresh();
    const warnings = wasEnabled ? [] : [`"${latest.workflow.name}" had no trigger enabled.`];
    return copyOf({ triggers: await this.viewsIn(latest, undefined, warnings), warnings });
  }

  /** The triggers of one workflow or of all, enabled or not. Of other projects, it lists only the enabled ones. */
  async list(reference?: string): Promise<TriggerReport> {
    const { catalog, store, triggers: parts } = this.core;
    const { items: enablings, problems } = await parts.enablings.list();
    const byWorkflow = new Map(enablings.map((enabling) => [enabling.workflow_id, enabling]));
    const { items: all } = await store.listWorkflows();
    const listed = all.filter((item) => catalog.viewpoint.sees(item) || byWorkflow.has(item.id));
    const references = reference === undefined ? listed.map(({ id }) => id) : [reference];
    const warnings = [...problems];
    const triggers: TriggerView[] = [];
    for (const each of references) {
      const latest = await catalog.latest(each);
      const enabling = byWorkflow.get(latest.workflow_id);
      const views = await this.viewsIn(latest, enabling, warnings);
      const showsAll = reference !== undefined || catalog.viewpoint.sees(latest);
      triggers.push(...views.filter((view) => showsAll || view.enabled));
      if (enabling) warnings.push(...lostProjectWarnings(latest));
    }
    const enabled = triggers.filter((trigger) => trigger.enabled);
    const enabledAt = enablings.reduce((last, { at }) => Math.max(last, at), 0);
    return copyOf({ triggers, warnings: [...warnings, ...(await this.absences(enabled, enabledAt))] });
  }

  private async absences(enabled: TriggerView[], enabledAt: number): Promise<string[]> {
    const until = Date.now() + Math.min(enabledAt + NOTICE_MS - this.core.clock.now(), NOTICE_MS);
    for (;;) {
      const warnings = absenceWarnings(enabled, await this.core.triggers.presence.running());
      if (warnings.length === 0 || Date.now() >= until) return warnings;
      await sleep(LOOK_MS / 10);
    }
  }

  private async arm(trigger: EnabledTrigger, isFresh: boolean): Promise<void> {
    const { triggers, clock } = this.core;
    if (trigger.kind === "schedule") await triggers.firings.arm(trigger, scheduleCursor(trigger, clock.now()), isFresh);
    if (trigger.kind === "watch") await triggers.firings.arm(trigger, await watchCursor(trigger), isFresh);
  }

  /** The enabled triggers, and then the others of the latest revision. */
  private async viewsIn(latest: Revision, enabling: Enabling | undefined, warnings: string[]): Promise<TriggerView[]> {
    const { catalog, triggers } = this.core;
    const { workflow_id, revision, workflow } = latest;
    const subject = `"${workflow.name}"`;
    if (latest.is_deleted) {
      if (enabling) warnings.push(`${subject} is deleted, so its triggers do not fire.`);
      return [];
    }
    const unlessUnusable = (error: unknown): undefined => {
      if (isOutage(error)) throw error;
      if (enabling) warnings.push(`The latest revision of ${subject} cannot be run. ${messageOf(error)}`);
    };
    const enabled = (enabling && (await triggers.enablings.triggersIn(enabling).catch(unlessUnusable))) ?? [];
    const pinned = enabling?.workflows?.[0].revision ?? revision;
    if (pinned < revision) {
      warnings.push(
        `The triggers of ${subject} start revision ${pinned}, and the latest is ${revision}. Enable them again to take it.`,
      );
    }
    const declared = triggersOf((await catalog.merged(latest).catch(unlessUnusable)) ?? workflow);
    const others = declared.filter(({ id }) => !enabled.some((trigger) => trigger.id === id));
    const off = { workflow_id, workflow: workflow.name, enabled: false, revision, follow: false, next: null };
    const offViews = others.map(async ({ id, kind, schedule, timezone, watch }) => {
      const state = await triggers.firings.stateOf(triggerKey(workflow_id, id));
      return { id, kind, ...off, ...lastFiring(state), schedule, timezone, watch };
    });
    return Promise.all([...enabled.map((trigger) => this.viewOf(trigger)), ...offViews]);
  }

  private async viewOf(trigger: EnabledTrigger): Promise<TriggerView> {
    const { id, kind, schedule, timezone = "UTC", watch, enabling } = trigger;
    const [{ id: workflow_id, revision, workflow }] = trigger.workflows;
    const state = await this.core.triggers.firings.stateOf(keyOf(trigger));
    return {
      id,
      kind,
      workflow_id,
      workflow: workflow.name,
      enabled: true,
      revision,
      follow: !enabling.workflows,
      ...(schedule && { schedule, timezone }),
      watch,
      folder: enabling.folder,
      path: kind === "webhook" ? `/hooks/${keyOf(trigger)}` : undefined,
      next: isoTime(schedule ? new Timetable(schedule, timezone).after(this.core.clock.now()) : undefined),
      ...lastFiring(state),
      problem: state.blocked ?? state.last?.problem,
    };
  }
}
