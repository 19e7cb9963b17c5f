// Walks the machine from its start. Each branch of a fork is walked on its own, up to the join.

import type { Step } from "../../actions/registry.ts";
import { StepwiseError } from "../../shared/errors.ts";
import { LIMITS } from "../../shared/limits.ts";
import { paragraphs } from "../../shared/markdown.ts";
import { END } from "../../workflow/outline.ts";
import { type Block, group, parallelOf } from "../lowering/blocks.ts";
import { joinOf } from "../lowering/forks.ts";
import { actionSteps } from "./action-steps.ts";
import type { Conversion } from "./conversion.ts";
import type { State } from "./machine.ts";
import { isReadAfter, type Region, stateSteps } from "./state-steps.ts";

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
    const join = joinOf(fork, (state) => machine.successors(state));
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
    const parallel = parallelOf(id, branches, {
      description: paragraphs(...remarks) || fork.title,
      save_result_as: "result",
      next: this.stepOf(join),
      on_error: isWatched ? this.failureStepOf(join) : undefined,
    });
    return [...before, parallel];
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
