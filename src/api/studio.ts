import { LRUCache } from "lru-cache";
import type { ServerShare } from "../actions/abilities.ts";
import { runFigures } from "../catalog/workflow-list.ts";
import { CallRecorder } from "../render/call-records.ts";
import { diagramOf, reviewOf } from "../render/studio/diagram.ts";
import { Follower } from "../render/studio/follower.ts";
import { describeForms } from "../render/studio/forms.ts";
import { answerText, callMomentText, readable } from "../render/studio/moments.ts";
import type {
  Forms,
  InboxItem,
  MockReport,
  Moment,
  Review,
  RevisionSummary,
  RunForm,
  RunUpdate,
  StepPlace,
  StepReceipt,
  WorkflowDetail,
  WorkflowName,
} from "../render/studio/types.ts";
import type { Caller } from "../shared/caller.ts";
import { messageOf, StepwiseError } from "../shared/errors.ts";
import { MEGABYTE } from "../shared/limits.ts";
import { type JsonObject, ownField } from "../shared/values.ts";
import type { Page } from "../types/page.ts";
import type { Answer } from "../types/runs.ts";
import { type Core, turnOptionsOf } from "./core.ts";
import { wholeResult } from "./history.ts";
import { inbox, inboxItem } from "./inbox.ts";
import { type FilledForm, runForm, startFromForm } from "./run-form.ts";
import type { MockTrial } from "./typed-mocks.ts";

/** The tags in use, the commonest first. */
function tagsOf(workflows: { tags?: string[] }[]): string[] {
  const uses = new Map<string, number>();
  for (const tag of workflows.flatMap(({ tags = [] }) => tags.map((text) => text.toLowerCase()))) {
    uses.set(tag, (uses.get(tag) ?? 0) + 1);
  }
  return [...uses].sort(([a, usesOfA], [b, usesOfB]) => usesOfB - usesOfA || a.localeCompare(b)).map(([tag]) => tag);
}

/** What Studio draws, beyond what the other front ends show. */
export class StudioViews {
  private readonly followers = new LRUCache<string, Follower>({
    max: 200,
    maxSize: 256 * MEGABYTE,
    sizeCalculation: (follower) => follower.bytes,
    ttl: 10 * 60_000,
    updateAgeOnGet: true,
  });

  constructor(private readonly core: Core) {}

  forms(): Forms {
    return describeForms(this.core.extensions);
  }

  async tags(isDeleted: boolean): Promise<string[]> {
    const { items } = await this.core.catalog.visible();
    return tagsOf(items.filter((item) => item.is_deleted === isDeleted));
  }

  /** For a choice among all the workflows. */
  async workflowNames(): Promise<WorkflowName[]> {
    const { items } = await this.core.catalog.visible();
    const names = items.filter((item) => !item.is_deleted).map(({ id, name }) => ({ id, name }));
    return names.sort((first, second) => first.name.localeCompare(second.name));
  }

  /** A draft's diagram and problems. `id` is the workflow that it would replace. */
  async review(draft: JsonObject, id?: string): Promise<Review> {
    const validation = await this.core.editor.validate(draft, id);
    return reviewOf(validation, this.share);
  }

  async workflow(reference: string): Promise<WorkflowDetail> {
    const { catalog } = this.core;
    const revision = await catalog.latest(reference);
    const statistics = await catalog.statistics(revision);
    const problems: string[] = [];
    // Where its parent is gone, the workflow must still open, so that it can be mended.
    const merged = await catalog.merged(revision).catch((error) => {
      problems.push(messageOf(error));
      return revision.workflow;
    });
    const versions = statistics?.versions.filter(({ runs }) => runs > 0) ?? [];
    return { revision, diagram: diagramOf(merged, this.share), figures: runFigures(statistics), versions, problems };
  }

  /** The newest first. */
  async revisions(reference: string): Promise<{ items: RevisionSummary[]; problems: string[] }> {
    const { items, problems } = await this.core.catalog.history(await this.core.catalog.latest(reference));
    return {
      items: items.map(({ workflow, ...rest }) => ({ ...rest, version: workflow.version })).reverse(),
      problems,
    };
  }

  runForm(caller: Caller, workflow: string, from?: string): Promise<RunForm> {
    return runForm(this.core, caller, workflow, from);
  }

  startRun(caller: Caller, form: FilledForm): Promise<string> {
    return startFromForm(this.core, caller, form);
  }

  async mockRun(caller: Caller, trial: MockTrial): Promise<MockReport> {
    const { tryWithMocks } = await import("./typed-mocks.ts");
    return tryWithMocks(this.core, caller, trial);
  }

  inbox(caller: Caller, limit: number): Promise<Page<InboxItem>> {
    return inbox(this.core, caller, limit);
  }

  inboxItem(caller: Caller, id: string): Promise<InboxItem> {
    return inboxItem(this.core, caller, id);
  }

  /** What is new in a run since entry number `after`, if anything is. */
  async runSince(caller: Caller, id: string, after: number): Promise<RunUpdate | undefined> {
    const follower = await this.follow(caller, id);
    return follower.seq > after ? follower.since(after) : undefined;
  }

  async momentsBefore(caller: Caller, id: string, index: number): Promise<Moment[]> {
    return (await this.follow(caller, id)).momentsBefore(index);
  }

  async receipts(
    caller: Caller,
    id: string,
    { offset, limit, step }: { offset: number; limit: number; step?: StepPlace },
  ): Promise<Page<StepReceipt>> {
    return { ...(await this.follow(caller, id)).receipts(offset, limit, step), problems: [] };
  }

  /** `number` is a receipt's. */
  async resultText(caller: Caller, given: string, number: number): Promise<string> {
    const { id } = (await this.core.runtime.read(caller, given)).origin;
    return readable(await wholeResult(this.core.log, id, number));
  }

  async variableText(caller: Caller, id: string, key: string): Promise<string> {
    const variable = ownField((await this.core.runtime.read(caller, id)).tables.variables, key);
    if (!variable) throw new StepwiseError("The run no longer has that variable.", "not_found");
    return readable(variable.value);
  }

  async answerText(caller: Caller, given: string, seq: number): Promise<string> {
    const { id } = (await this.core.runtime.read(caller, given)).origin;
    let answer: Answer | undefined;
    await this.core.store.scanEntries(id, 0, (entry) => {
      if (entry.seq === seq && entry.event.type === "answer") answer = entry.event.answer;
    });
    if (!answer) throw new StepwiseError(`Entry ${seq} of the run is not an answer.`, "not_found");
    return answerText(answer) ?? "";
  }

  async callText(caller: Caller, given: string, seq: number): Promise<string> {
    const { id } = (await this.core.runtime.read(caller, given)).origin;
    const recorder = new CallRecorder();
    let text: string | undefined;
    await this.core.log.replay(id, (run, entry) => {
      const record = recorder.take(run, entry);
      if (record && entry.seq === seq) text = callMomentText(record, entry);
    });
    if (text === undefined) throw new StepwiseError(`Entry ${seq} of the run is not about a call.`, "not_found");
    return text;
  }

  /** What this server would do itself. Its connectors are not started for a drawing. */
  private get share(): ServerShare {
    return this.core.executor?.abilities ?? {};
  }

  /** Each caller is checked once, since a run never changes owner. After that a poll reads only new entries. */
  private async follow(caller: Caller, given: string): Promise<Follower> {
    const id = await this.core.runtime.wholeId(caller, given);
    const key = JSON.stringify([caller.id, caller.role, id]);
    const known = this.followers.get(key);
    if (!known) await this.core.runtime.read(caller, id);
    const follower = known ?? new Follower(turnOptionsOf(this.core));
    const seqBefore = follower.seq;
    await this.core.store.scanEntries(id, seqBefore, (entry) => follower.take(entry));
    // The cache measures a value only when it is new to it.
    if (follower.seq > seqBefore) this.followers.delete(key);
    this.followers.set(key, follower);
    return follower;
  }
}
