import { leadingPath } from "../../language/paths.ts";
import { patternFault } from "../../language/patterns.ts";
import { asBoolean, type JsonObject, quoted, toText } from "../../shared/values.ts";
import { textOf } from "../loose.ts";
import { memberOf } from "../names.ts";
import { FieldError } from "../source-error.ts";
import type { State } from "./scope.ts";
import { hasFailed } from "./work.ts";

/** The variables that a state's conditions read. */
export interface Outcome {
  /** The step's own result, and the state's output as PMC has it. They may be the same variable. */
  result: string;
  output: string;
  anyFailed: string;
  /** Has the matches of a JSONPath saved, and gives the variable. */
  matchesOf(path: string): string;
}

/** The expression for a JSONPath that names one value. */
export function valueAt(path: string, state: State, { result, output }: Outcome): string | undefined {
  const parsed = leadingPath(path.startsWith("$") ? path : `$.${path}`);
  if (!parsed || parsed.rest) return undefined;
  const value = memberOf(output, parsed.segments);
  const field = parsed.segments.join(".");
  if (field === "result") return `default(${value}, ${output})`;
  const isEnding = field === "status" && state.fields.type === "workflow";
  return isEnding ? `(${hasFailed(result)} ? "failure" : "success")` : value;
}

function jsonCondition(condition: JsonObject, state: State, outcome: Outcome): string {
  const path = textOf(condition.path) ?? "$";
  const value = valueAt(path, state, outcome);
  const { equals, contains } = condition;
  const negation = asBoolean(condition.exists) === false ? "!" : "";
  if (value === undefined) {
    const matches = outcome.matchesOf(path);
    const wanted = equals ?? contains;
    if (wanted === undefined) return `${matches}.length ${negation ? "==" : ">"} 0`;
    return Array.isArray(wanted) ? `${matches} == ${toText(wanted)}` : `${JSON.stringify(wanted)} in ${matches}`;
  }
  // Where a model answered in prose, `exists` leaves the choice to it. A command's output is taken as it is.
  const isThere = state.fields.type === "claude" ? `exists(${value})` : `(default(${value}, null) != null)`;
  if (equals === null) return `!${isThere}`;
  if (equals !== undefined) return `${isThere} and ${value} == ${JSON.stringify(equals)}`;
  return contains === undefined ? negation + isThere : `${isThere} and contains(${value}, ${JSON.stringify(contains)})`;
}

function patternCondition(pattern: string, state: State, { output }: Outcome): string {
  const fault = patternFault(pattern);
  if (!fault) return `matches(trim(${output}), ${JSON.stringify(pattern)})`;
  state.scope.source.warn(`State ${state.name}: the model will judge a pattern. ${fault}`);
  return `the text of ${output} has a match for the regular expression ${pattern}`;
}

export function conditionOf(condition: JsonObject, state: State, outcome: Outcome, index: number): string {
  switch (condition.type) {
    case "json":
      return jsonCondition(condition, state, outcome);
    case "pattern":
      return patternCondition(toText(condition.match ?? ""), state, outcome);
    case "exit_code":
      return `default(${outcome.result}.exit_code, ${hasFailed(outcome.result)} ? 1 : 0) == ${JSON.stringify(condition.equals ?? 0)}`;
    case "any_failed":
    case "any_blocked":
      return outcome.anyFailed;
    case "all_success":
    case "none_failed":
    case "all_complete":
      return `!(${outcome.anyFailed})`;
    default:
      throw new FieldError(
        [...state.path, "transitions", index, "condition"],
        `${quoted(condition.type)} is no condition type. Use json, pattern, exit_code or default.`,
      );
  }
}
