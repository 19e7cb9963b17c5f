// Walks the machine from its start. Each branch of a fork is walked on its own, up to the join.

import type { Step } from "../../actions/registry.ts";
import { StepwiseError } from "../../shared/errors.ts";
import { LIMITS } from "../../shared/limits.ts";
import { paragraphs } from "../../shared/markdown.ts";
import { END } from "../../workflow/outline.ts";
import { actionSteps, type Block, group } from "./action-steps.ts";
import type { Conversion } from "./conversion.ts";
import type { Machine, State } from "./machine.ts";
import { isReadAfter, type Region, stateSteps } from "./state-steps.ts";

/** The states that can follow, nearest first, each with the number of forks that are open on the way there. */
function walk(machine: Machine, starts: State[], fork: State): Map<State, number> {
  const depths = new Map(starts.map((start) => [start, 0]));
  for (const [state, depth] of depths) {
    const change = state.kind === "fork" ? 1 : state.kind === "join" ? -1 : 0;
    for (const next of machine.successors(state))
      if (!depths.has(next) && next !== fork) depths.set(next, depth + change);
  }
  return depths;
}

/** Where a fork's branches meet: its join, or else the first state that they all reach. */
function joinOf(machine: Machine, fork: State): State | undefined {
  const starts = machine.successors(fork);
  const reached = [...walk(machine, starts, fork)];
  const join = reached.find(([state, depth]) => state.kind === "join" && depth === 0)?.[0];
  if (join) return join;
  const each = starts.map((start) => walk(machine, [start], fork));
  return reached.find(([state]) => each.every((states) => states.has(state)))?.[0];
}

/** One branch of a fork. `exit` is the id of the block that holds its steps. */
interface Branch {
  parent: Walk;
  fork: State;
  join?: State;
  exit: string;
}

class Walk implements Region {
  readonly isBranch: boolean;
  private readonly depth: number;
  private readonly stepIds = new Map<State, string>();
  private readonly failureIds = new Map<State, string>();

  constructor(
    private readonly conversion: Conversion,
    private readonly reached: Set<State>,
    private readonly branch?: Branch,
  ) {
    this.isBranch = branch !== undefined;
    this.depth = branch ? branch.parent.depth + 1 : 0;
    if (2 * this.depth > LIMITS.nesting)
      throw new StepwiseError("The forks are nested too deeply. Move some into another workflow.");
  }

  stepOf(state: State | undefined): string {
    const { branch } = this;
    if (!state || state === branch?.join) return branch?.exit ?? END;
    if (branch?.parent.isOutside(state, branch.fork)) return branch.parent.stepOf(state);
    const id = this.stepIds.get(state) ?? this.conversion.ids.take(state.name);
    this.stepIds.set(state, id);
    return id;
  }

  failureStepOf(state: State): string {
    const id = this.failureIds.get(state) ?? this.conversion.ids.take(`${this.stepOf(state)}.failed`);
    this.failureIds.set(state, id);
    return id;
  }

  /** The steps of every state that can be reached from `start`. */
  blocksFrom(start: State): Block[] {
    this.stepOf(start);
    const blocks: Block[] = [];
    // The map grows as transitions name further states.
    for (const state of this.stepIds.keys()) {
      this.reached.add(state);
      const isFork = state.kind === "fork" && this.conversion.machine.successors(state).length > 1;
      blocks.push(...(isFork ? this.forkSteps(state) : stateSteps(state, this, this.conversion)));
    }
    return blocks;
  }

  /** A transition back to a fork that is still open leaves the branch. */
  private isOutside(state: State, fork: State): boolean {
    return state === fork || (this.branch?.parent.isOutside(state, this.branch.fork) ?? false);
  }

  private branchOf(start: State, fork: State, join: State | undefined): Block {
    const exit = this.conversion.ids.take(`${start.name}.branch`);
    const blocks = new Walk(this.conversion, this.reached, { parent: this, fork, join, exit }).blocksFrom(start);
    const [only, ...others] = blocks;
    if (!only || others.length > 0 || only[0].next !== exit) return group(exit, blocks);
    only[0].next = undefined;
    return only;
  }

  private forkSteps(fork: State): Block[] {
    const { machine, ids } = this.conversion;
    const join = joinOf(machine, fork);
    const ownId = this.stepOf(fork);
    // Prose on a fork describes the forking itself.
    const remarks = fork.actions.flatMap((action) => (action.kind === "prose" ? [action.text] : []));
    const before = fork.actions
      .filter((action) => action.kind !== "prose")
      .map((action, index) => actionSteps(action, index ? ids.take(ownId) : ownId, this.conversion));
    const starts = [...new Set(machine.successors(fork))].filter((start) => start !== join && start !== fork);
    const branches = starts.map((start) => this.branchOf(start, fork, join));
    const id = before.length > 0 ? ids.take(`${ownId}.parallel`) : ownId;
    if (branches.length === 0)
      return [...before, [{ id, action: "branch", conditions: [], default_step: this.stepOf(join) }]];
    const isWatched = join?.kind === "join" && join !== this.branch?.join && isReadAfter(join, this.conversion);
    const parallel: Step = {
      id,
      action: "parallel",
      description: paragraphs(...remarks) || fork.title,
      parallel_steps: branches.map(([step]) => step.id),
      save_result_as: "result",
      next: this.stepOf(join),
      on_error: isWatched ? this.failureStepOf(join) : undefined,
    };
    return [...before, [parallel, ...branches.flat()]];
  }
}

/** All the steps, and the ids of those that clean up. */
export function machineSteps(conversion: Conversion): { steps: Step[]; cleanup: Step["id"][] } {
  const { machine, source, ids } = conversion;
  const reached = new Set<State>();
  const start = machine.find(machine.start);
  const blocks = start ? new Walk(conversion, reached).blocksFrom(start) : [];
  const cleanup: Block[] = [];
  for (const state of machine.states.values()) {
    if (state.isCleanup && state.transitions.length === 0) {
      cleanup.push(...state.actions.map((action) => actionSteps(action, ids.take(`${state.name}.always`), conversion)));
    } else if (!reached.has(state)) {
      if (!state.isLoopBody) source.warn(`No transition leads to the state ${state.name}. Left out.`);
    } else if (state.isCleanup) {
      source.warn(`${state.name} has transitions, so Always Execute is ignored: it runs only when it is reached.`);
    } else if (state.isFinal && state.transitions.length > 0) {
      source.warn(`${state.name} is final, so the run ends there and its other transitions are never taken.`);
    }
  }
  return { steps: [...blocks, ...cleanup].flat(), cleanup: cleanup.map(([step]) => step.id) };
}
