import { definitionOf } from "../../actions/registry.ts";
import { applyEntry, type Entry } from "../../engine/data/journal.ts";
import { type EntryOutline, type PlacedVisit, visitsAfter } from "../../engine/data/journal-outline.ts";
import type { Run } from "../../engine/data/run.ts";
import { summarize } from "../../engine/data/summary.ts";
import { sumOfUsage } from "../../engine/data/usage.ts";
import { rowOf } from "../../engine/data/writes.ts";
import { resumePoint } from "../../engine/events/control.ts";
import { rewindPoints } from "../../engine/events/rewind.ts";
import { inspect } from "../../engine/inspect.ts";
import { missingHere, unsettledCalls } from "../../engine/ownership.ts";
import { handledFailures } from "../../engine/state/handled.ts";
import { waitsForPerson } from "../../engine/state/people.ts";
import type { RunState } from "../../engine/state/run-state.ts";
import { nameInKey, openTasks, StepContext, variableKey } from "../../engine/state/step-context.ts";
import { ROOT_SCOPE } from "../../engine/state/variables.ts";
import { hasEnded } from "../../shared/run-status.ts";
import { outlineOf } from "../../workflow/outline.ts";
import { CallRecorder } from "../call-records.ts";
import type { TurnOptions } from "../turn.ts";
import { usageText } from "../usage.ts";
import { captionOf, diagramOf } from "./diagram.ts";
import { excerptOf, momentsOf, readable } from "./moments.ts";
import { openSteps } from "./open-steps.ts";
import { pathOf } from "./path.ts";
import { EvidenceRecorder, receiptOf } from "./receipts.ts";
import { requestsOf } from "./requests.ts";
import type { Diagram, Moment, Path, RunUpdate, StepPlace, StepReceipt, VariableRow } from "./types.ts";

const MOMENTS_A_PAGE = 200;
const MOST_HANDLED = 50;
/** A guess at what a kept entry weighs, for the cache. */
const ENTRY_BYTES = 2000;

/** Folds a run's journal as it grows, and says what is new since any entry. */
export class Follower {
  private run!: Run;
  /** The entries without their values, for the points to rewind to. */
  private readonly journal: EntryOutline[] = [];
  private readonly moments: Moment[] = [];
  /** The visits on the way to where the run now stands. A rewind drops those that it abandons. */
  private visits: PlacedVisit[] = [];
  /** The entry that last changed each variable. */
  private readonly changedAt = new Map<string, number>();
  private lastTurn = { turn: 0, at: 0 };
  private textLength = 0;
  private readonly calls = new CallRecorder();
  private readonly evidence = new EvidenceRecorder();

  constructor(private readonly options: TurnOptions) {}

  get seq(): number {
    return this.journal.length;
  }

  get bytes(): number {
    return this.run.head.bytes + this.textLength + this.seq * ENTRY_BYTES;
  }

  /** An entry that it has already is passed over, since two polls may read the same one. */
  take(entry: Entry): void {
    if (entry.seq > this.seq) this.add(entry);
  }

  momentsBefore(index: number): Moment[] {
    return this.moments.slice(Math.max(0, index - MOMENTS_A_PAGE), index);
  }

  /** A page of the steps that have ended, or of one step's visits. */
  receipts(offset: number, limit: number, step?: StepPlace): { items: StepReceipt[]; total: number } {
    const all = this.visits.map(({ visit }, index) => ({ visit, number: index + 1 }));
    const wanted = step
      ? all.filter(({ visit }) => visit.workflow === step.workflow && String(visit.step_id) === step.id)
      : all;
    const items = wanted
      .slice(offset, offset + limit)
      .map(({ visit, number }) => receiptOf(this.run.origin, visit, number, this.evidence.of(visit)));
    return { items, total: wanted.length };
  }

  since(after: number): RunUpdate {
    const { origin, head } = this.run;
    const state = inspect(this.run, this.options.environment);

    return {
      seq: this.seq,
      summary: summarize(origin, head),
      turn: head.turn,
      ending: head.ending,
      warnings: head.warnings ?? [],
      open: openTasks(state).map(({ context, task }) => ({
        workflow: context.frame.workflow,
        id: String(context.step.id),
        kind: task.kind,
      })),
      ...requestsOf(this.run, this.options.environment),
      answeredBy: origin.answered_by,
      usage: usageText(sumOfUsage(Object.values(this.run.tables.timings))),
      isQueued: head.held === true && !hasEnded(head.status),
      awaitsModel:
        openTasks(state, "model").some((open) => open.task.turn === undefined && !waitsForPerson(open)) ||
        unsettledCalls(state).length > 0,
      missing: missingHere(state),
      handled: handledFailures(state).slice(0, MOST_HANDLED),
      canResume: resumePoint(head) !== undefined,
      rewindTargets: this.rewindTargets(),
      paths: this.paths(state),
      diagrams: after === 0 ? this.diagrams() : undefined,
      moments: this.momentsBefore(this.moments.length).filter(({ seq }) => seq > after),
      variables: [...this.changedAt].filter(([, seq]) => seq > after).map(([key]) => this.variableRow(key)),
    };
  }

  private add(entry: Entry): void {
    const { seq, head } = entry;
    this.run = applyEntry(this.run, entry);
    this.journal.push({ seq, marks: entry.marks, visits: entry.visits, rewound_to: entry.rewound_to });
    this.visits = visitsAfter(this.visits, entry, this.journal);
    for (const [table, key] of entry.writes.map(rowOf)) {
      if (table === "variables" && !key.startsWith("#")) this.changedAt.set(key, seq);
    }
    const call = this.calls.take(this.run, entry);
    this.evidence.take(this.run.origin, entry, call);
    for (const content of momentsOf(this.run, entry, this.lastTurn, this.options, call)) {
      this.moments.push({ ...content, index: this.moments.length, seq, at: head.updated_at });
      this.textLength += JSON.stringify(content).length;
    }
    if (head.turn > this.lastTurn.turn) this.lastTurn = { turn: head.turn, at: head.updated_at };
  }

  /** In a run that Studio started, an agent or a person has the model's steps. */
  private diagrams(): Diagram[] {
    const { workflows, server, answered_by: answeredBy } = this.run.origin;
    const diagrams = workflows.map(({ workflow }) => diagramOf(workflow, server));
    if (!answeredBy) return diagrams;
    for (const node of diagrams.flatMap(({ nodes }) => nodes)) {
      if (node.by === "model" && node.step) node.by = definitionOf(node.step).channel ? "person" : answeredBy.kind;
    }
    return diagrams;
  }

  private variableRow(key: string): VariableRow {
    const variable = this.run.tables.variables[key];
    const rest = `runs/${this.run.origin.id}/variable?${new URLSearchParams({ key })}`;
    const isInner = !key.startsWith(variableKey(ROOT_SCOPE, ""));
    return { key, name: nameInKey(key), isInner, value: variable && excerptOf(readable(variable.value), rest) };
  }

  private rewindTargets(): RunUpdate["rewindTargets"] {
    const outline = outlineOf(this.run.origin.workflows[0].workflow);
    const titles = new Map<string, string>();
    for (const { workflow, step_id: id, checkpoint } of rewindPoints(this.journal)) {
      const step = workflow === 0 ? outline.find(id) : undefined;
      if (step) titles.set(id, `Step ${id}: ${captionOf(step)}`);
      else if (checkpoint !== undefined) titles.set(checkpoint, `Checkpoint ${checkpoint}`);
    }
    return [...titles].map(([to, title]) => ({ to, title }));
  }

  private paths(state: RunState): Path[] {
    const { origin, head } = this.run;
    const underWay = new StepContext(state).tree.filter(({ frame }) => frame.at !== null && !head.root.outcome);
    return origin.workflows.map(({ workflow }, index) => {
      const visits = this.visits.map(({ visit }) => visit).filter((visit) => visit.workflow === index);
      const open = openSteps(underWay.filter(({ frame }) => frame.workflow === index));
      const isFinished =
        index === 0
          ? head.status === "completed" && !head.ending?.ended_early
          : open.length === 0 && visits.at(-1)?.outcome === "done";
      return pathOf(workflow, visits, open, isFinished);
    });
  }
}
