import type { Step } from "../../actions/registry.ts";
import { StepwiseError } from "../../shared/errors.ts";
import { asNumber, quoted } from "../../shared/values.ts";
import type { RecordReader } from "../record-reader.ts";
import { conditionOf, steeringVariable } from "./conditions.ts";
import type { Conversion } from "./conversion.ts";

const DEFAULT_MAX_ITERATIONS = 100;

/** The loop's counters, and where Stepwise keeps each. */
export function countersOf(loop: RecordReader): Map<string, string> {
  return new Map([
    [loop.text("iterationVar") ?? "currentIteration", "loop.index"],
    [loop.text("indexVar") ?? "currentIndex", "loop.index0"],
  ]);
}

/** Whether the loop ends on a step's decision. Without a stated source, a deciding step outranks a condition. */
export function awaitsVerdict(loop: RecordReader, hasDecidingStep: boolean): boolean {
  const kind = loop.record("conditionSource").keyword("kind");
  return ["while", "until"].includes(loop.keyword("type")) && (kind ? kind === "artifactcontract" : hasDecidingStep);
}

/** The fields that say how often a loop runs. `verdict` is the variable with the decision that ends it, if one does. */
export function repetitionOf(
  loop: RecordReader,
  id: string,
  verdict: string | undefined,
  conversion: Conversion,
): Partial<Step> {
  const limit = { max_iterations: asNumber(loop.get("maxIterations")) ?? DEFAULT_MAX_ITERATIONS };
  if (verdict !== undefined) return { ...limit, until: `default(${verdict}.decision, "continue") == "stop"` };
  const needed = (field: string): string => {
    const value = loop.text(field);
    if (value === undefined) throw new StepwiseError(`The loop ${id} has no ${field}. Add loop.${field}.`);
    return value;
  };
  const type = loop.keyword("type");
  if (type === "foreach") {
    const over = steeringVariable(needed("items"), conversion);
    return { ...limit, over, as: loop.text("itemVar") ?? "currentItem" };
  }
  if (type === "for") {
    const over = asNumber(needed("count")) ?? steeringVariable(needed("count"), conversion);
    return { ...limit, over, as: [...countersOf(loop).keys()][0] };
  }
  if (type !== "while" && type !== "until") {
    throw new StepwiseError(
      `The loop ${id} has the type ${quoted(loop.get("type"))}. Use for, forEach, while or until.`,
    );
  }
  const given = loop.record("conditionSource").get("condition") ?? loop.get("condition");
  const condition = conditionOf(given, conversion, countersOf(loop)) ?? "true";
  // WorkRail tests both kinds before a pass.
  return { ...limit, while: type === "while" ? condition : `!(${condition})` };
}
