import type { Abilities, ServerShare, StandIn } from "../../actions/abilities.ts";
import { type Extensions, NO_EXTENSIONS, type Requirement } from "../../actions/extensions.ts";
import { copyOf, shorten } from "../../shared/values.ts";
import type { Answer } from "../../types/runs.ts";
import type { Mark, Visit } from "../data/journal.ts";
import type { Head, Notices, Origin, Run, Tables, Variable } from "../data/run.ts";
import { LINKED_FROM_BYTES, type Write } from "../data/writes.ts";

const MOST_NOTES = 12;

/** One table with changes laid over it. The table itself is left as it is. */
class Overlay<Row> {
  private readonly changed = new Map<string, Row | undefined>();

  constructor(
    private readonly name: keyof Tables,
    private readonly rows: Record<string, Row>,
    private readonly writes: Write[],
    private readonly onRead?: (key: string, row: Row) => void,
  ) {}

  get(key: string): Row | undefined {
    if (this.changed.has(key)) return this.changed.get(key);
    const row = this.rows[key];
    if (row !== undefined) this.onRead?.(key, row);
    return row;
  }

  set(key: string, row: Row): void {
    this.changed.set(key, row);
    this.writes.push([this.name, key, row]);
  }

  delete(key: string): void {
    if (this.get(key) === undefined) return;
    this.changed.set(key, undefined);
    this.writes.push([this.name, key]);
  }

  /** Takes on another overlay's changes, without writing them again. */
  adopt(other: Overlay<Row>): void {
    for (const [key, row] of other.changed) this.changed.set(key, row);
  }

  entries(): [string, Row][] {
    const keys = new Set([...Object.keys(this.rows), ...this.changed.keys()]);
    return [...keys].flatMap((key) => {
      const row = this.get(key);
      return row === undefined ? [] : [[key, row] as [string, Row]];
    });
  }
}

/** What the engine is told along with an event, since it has no clock and no configuration of its own. */
export interface Environment {
  now: number;
  /** What this process may do itself. */
  abilities?: Abilities;
  /** Whether this process is where a run began, or at least has the folder that it began in. */
  canReach?(share: ServerShare): boolean;
  extensions?: Extensions;
  standIn?: StandIn;
  /** Asked between steps. True makes the engine pause, and a `tick` carries on. */
  shouldPause?: () => boolean;
}

/** A run with its pending changes, which become a journal entry. They leave its tables alone, but not its head. */
export class RunState {
  /** Only an upgrade replaces it. */
  origin: Origin;
  readonly head: Head;
  /** The time as of which things happen. For a timer that is noticed late, that is the timer's own. */
  now: number;
  readonly writes: Write[] = [];
  readonly visits: Visit[] = [];
  /** The large variables that were read, which a write may repeat. */
  readonly largeReads = new Map<string, Variable>();
  /** The latest mark of each step. */
  readonly marks = new Map<string, Mark>();
  readonly variables: Overlay<Tables["variables"][string]>;
  readonly unseen: Overlay<Tables["unseen"][string]>;
  readonly memo: Overlay<Tables["memo"][string]>;
  readonly timings: Overlay<Tables["timings"][string]>;
  /** When the run ended, where that was before it was looked at. */
  endedAt?: number;
  /** The model asked to end the run, so no more work begins. */
  isStopping = false;
  /** Between two steps of a batch, the engine pauses at this many visits and not by the clock, so that it is foreseeable. */
  pausesAtVisit?: number;
  /** Hears of each variable that a template or a condition reads. */
  onLookup?: (variable: Variable) => void;
  /** Hears of each step's part of an answer, as it is taken. */
  onAnswer?: (taskId: number, answer: Pick<Answer, "result" | "error">) => void;
  private readonly tables: Tables;

  constructor(
    { origin, head, tables }: Omit<Run, "seq">,
    readonly environment: Environment,
  ) {
    this.origin = origin;
    this.tables = tables;
    this.head = head;
    this.now = environment.now;
    this.variables = new Overlay("variables", tables.variables, this.writes, (key, variable) => {
      if (variable.bytes >= LINKED_FROM_BYTES) this.largeReads.set(key, variable);
    });
    this.unseen = new Overlay("unseen", tables.unseen, this.writes);
    this.memo = new Overlay("memo", tables.memo, this.writes);
    this.timings = new Overlay("timings", tables.timings, this.writes);
  }

  /** The filters that the run's workflows need, and that this process lacks. */
  get missingFilters(): Requirement[] {
    const { extensions = NO_EXTENSIONS } = this.environment;
    if (this.origin.workflows.every(({ requires }) => !requires)) return [];
    const needed = this.origin.workflows.flatMap(({ requires = [] }) => requires);
    return needed.filter((requirement) => requirement.kind === "filter" && !extensions.has(requirement));
  }

  /** A copy on which to try what would happen. */
  fork(): RunState {
    const head = copyOf({ ...this.head, news: undefined });
    const trial = new RunState({ origin: this.origin, head, tables: this.tables }, this.environment);
    trial.variables.adopt(this.variables);
    trial.unseen.adopt(this.unseen);
    trial.memo.adopt(this.memo);
    return trial;
  }

  shouldPause(): boolean {
    if (this.pausesAtVisit !== undefined) return this.visits.length >= this.pausesAtVisit;
    return this.visits.length > 0 && this.environment.shouldPause?.() === true;
  }

  newId(): number {
    return this.head.next_id++;
  }

  get notices(): Notices {
    this.head.news ??= { notes: [], ran: [], introduce: [] };
    return this.head.news;
  }

  /** Tells the model something in the next reply. */
  note(text: string): void {
    const { notes } = this.notices;
    const note = shorten(text, 500);
    if (!notes.includes(note)) notes.push(note);
    if (notes.length > MOST_NOTES) notes.splice(0, 2, "(Earlier notes are left out.)");
  }

  /** Tells the model of work left undone, now and in the ending. */
  warn(text: string): void {
    this.note(text);
    this.head.warnings = [...new Set([...(this.head.warnings ?? []), text])].slice(-MOST_NOTES);
  }

  /** The writes without those that a later one replaces before the next mark, and the marks moved to match. */
  compacted(): { writes: Write[]; marks: Mark[] } {
    const writes: Write[] = [];
    let from = 0;
    const takeUpTo = (end: number): number => {
      const latest = new Map(this.writes.slice(from, end).map((write) => [`${write[0]} ${write[1]}`, write]));
      for (const write of latest.values()) writes.push(write);
      from = end;
      return writes.length;
    };
    const marks = [...this.marks.values()].map((mark) => ({ ...mark, writes: takeUpTo(mark.writes) }));
    takeUpTo(this.writes.length);
    return { writes, marks };
  }
}
