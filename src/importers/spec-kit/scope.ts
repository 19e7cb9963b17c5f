// What the steps of a spec-kit workflow share.

import type { Segment } from "../../language/paths.ts";
import type { JsonObject } from "../../shared/values.ts";
import type { Source } from "../format.ts";
import type { Flags, Pools } from "../lowering/blocks.ts";
import type { Inputs } from "../lowering/inputs.ts";
import type { TextBudget } from "../text-budget.ts";

export interface Scope extends Pools {
  source: Source;
  inputs: Inputs;
  budget: TextBudget;
  /** The `workflow` section. */
  head: JsonObject;
  /** Every step, however deep, by its id in the file. */
  steps: Map<string, SourceStep>;
  /** The variable for a fan-out's item. */
  item: string;
}

/** A step as the file has it. */
export interface SourceStep {
  id: string;
  type: string;
  fields: JsonObject;
  path: Segment[];
  scope: Scope;
  /** The variable that holds its result. */
  variable: string;
  /** Set where the run goes on after its failure. */
  flags?: Required<Flags>;
  /** The lists of steps inside it, by their field, or as `cases.NAME`. */
  bodies: Map<string, SourceStep[]>;
}
