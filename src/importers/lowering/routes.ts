// How a run gets from one node of a graph to the next.

import type { Arm } from "../../actions/fields.ts";
import type { Step } from "../../actions/registry.ts";
import { didYouMean } from "../../shared/suggest.ts";
import { type Json, type JsonObject, quoted } from "../../shared/values.ts";
import type { IdPool } from "../id-pool.ts";
import { listed } from "../loose.ts";
import { FieldError } from "../source-error.ts";
import { literal } from "../text.ts";
import type { Block } from "./blocks.ts";

/** The ways out of a node. */
export interface Exits {
  /** The ways that have a condition or a cap, in the order in which they are tried. */
  arms: Arm[];
  /** The step to go to if none of them is taken, or the state to blame where that fails the run. */
  otherwise: string | { stuckIn: string };
}

export interface Route {
  /** The step to go on with after the node's work. */
  entrance: string;
  /** None, where there is nothing to choose. */
  steps: Step[];
}

/** The steps that choose among a node's exits. `idFor` is asked only for the ids that are needed. */
export function routeOf({ arms, otherwise }: Exits, idFor: (part: "route" | "stuck") => string): Route {
  if (arms.length === 0 && typeof otherwise === "string") return { entrance: otherwise, steps: [] };
  const branch = { id: idFor("route"), action: "branch", conditions: arms };
  if (typeof otherwise === "string") return { entrance: branch.id, steps: [{ ...branch, default_step: otherwise }] };
  const message = literal(`No transition of state ${otherwise.stuckIn} applies.`);
  const stuck: Step = { id: idFor("stuck"), action: "end", status: "failed", message };
  return { entrance: branch.id, steps: [{ ...branch, default_step: stuck.id }, stuck] };
}

export interface GraphNode {
  /** What the ids of the steps that choose an exit begin with. */
  name: string;
  /** An assertion. Where it fails, the work is passed over. */
  guard?: JsonObject;
  work: Block<JsonObject>[];
  exits: Exits;
}

/** A node as steps that each name the next, so that the node may stand anywhere in the workflow. */
export function lowerNode({ name, guard, work, exits }: GraphNode, ids: IdPool): JsonObject[] {
  const route = routeOf(exits, (part) => ids.take(`${name}.${part}`));
  const guards = guard ? [{ ...guard, on_error: route.entrance }] : [];
  const linked = work.flatMap(([step, ...members], index) => {
    const next = work[index + 1]?.[0].id ?? route.entrance;
    return [{ ...step, next }, ...members];
  });
  return [...guards, ...linked, ...(route.steps as JsonObject[])];
}

/** The error for a name at `path` that is none of a graph's `names`. `noun` is the format's word for a node. */
export function unknownNode(noun: string, given: Json | undefined, names: string[], path: FieldError["path"]): Error {
  const slip = typeof given === "object" ? "" : didYouMean(String(given ?? "").trim(), names);
  return new FieldError(path, `There is no ${noun} ${quoted(given)}.${slip} Use one of: ${listed(names)}.`);
}

/** One way through a choice. */
export interface Way {
  condition: string;
  blocks: Block[];
}

/** The first way whose condition holds, or else `otherwise`. All of them lead on to what follows the choice. */
export function choiceOf(id: string, ways: Way[], otherwise: Block[], ids: IdPool): Block[] {
  const join: Step = { id: ids.take(`${id}.end`), action: "branch", conditions: [] };
  const entrance = (blocks: Block[]): Step["id"] => blocks[0]?.[0].id ?? join.id;
  const conditions = ways.map(({ condition, blocks }) => ({ if: condition, goto_step: entrance(blocks) }));
  const bodies = [...ways.map(({ blocks }) => blocks), otherwise];
  for (const body of bodies) {
    const last = body.at(-1)?.[0];
    if (last) last.next = join.id;
  }
  return [[{ id, action: "branch", conditions, default_step: entrance(otherwise) }], ...bodies.flat(), [join]];
}
