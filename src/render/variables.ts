import { isToCome } from "../engine/batch/foresight.ts";
import type { Variable } from "../engine/data/run.ts";
import type { RunState } from "../engine/state/run-state.ts";
import { nameInKey, type OpenTask } from "../engine/state/step-context.ts";
import { visibleKeys } from "../engine/state/visible.ts";
import { isShort, SHORT_VALUE, showValue } from "./budget.ts";
import { extrasLines } from "./extras.ts";

export interface VariableOptions {
  /** Every visible value, not only what the model lacks. */
  full: boolean;
  valueLength: number;
  /** Variables that the instruction has just quoted. */
  quoted: Set<string>;
  /** The keys that this reply has listed already, under another step. */
  listed: Set<string>;
  /** The step comes later in a batch, so a variable may have changed since it was listed. */
  isAhead?: boolean;
  variableFor(name: string): string;
}

function whose(author: NonNullable<Variable["author"]>, { head, origin }: RunState): string {
  if (author === "input") return "your input";
  // Turn 0 marks what a block collected.
  if (author.turn === 0) return `your results from within step ${author.step}`;
  return author.turn === head.turn - 1 && !origin.pace ? "your result" : `your result from step ${author.step}`;
}

/** A line for each variable that is new to the model (`+`) or has changed (`~`). */
export function variableLines(open: OpenTask<"model">, options: VariableOptions): string[] {
  const { state } = open.context;
  const { full, valueLength, listed } = options;
  const changes = state.head.shown.changes.filter(({ task }) => task === open.task.id);
  const marks = new Map(changes.map(({ key, mark }) => [key, mark]));
  const keys = full ? visibleKeys(open, () => state.variables.entries().map(([key]) => key)) : [...marks.keys()];
  const unlisted = keys.filter((key) => !listed.has(key) || (options.isAhead && marks.has(key)));
  // With the shortest cut, values are down to their names, and a long list of those is cut too. The newest stay.
  const dropped = valueLength < SHORT_VALUE ? unlisted.splice(0, Math.max(0, unlisted.length - 5 - valueLength)) : [];
  const lines = unlisted.flatMap((key) => {
    const variable = state.variables.get(key);
    if (!variable) return [];
    listed.add(key);
    const name = nameInKey(key);
    const lead = `${marks.get(key) ?? "+"} ${name}`;
    if (isToCome(state, variable)) {
      const source = variable.author ? whose(variable.author, state) : "from your results above";
      return marks.has(key) ? [`${lead} (${source})`] : [];
    }
    // The model gave it a moment ago, and has just read it in the instruction.
    if (!full && variable.author === "input" && options.quoted.has(name)) return [];
    const extras = extrasLines(variable, name, valueLength);
    if (!isShort(variable) && options.quoted.has(name)) return [`${lead} (given above)`, ...extras];
    if (!isShort(variable) && !full && variable.author) return [`${lead} (${whose(variable.author, state)})`];
    return [`${lead}:${showValue(variable.value, valueLength, options.variableFor(name))}`, ...extras];
  });
  if (dropped.length === 0) return lines;
  return [
    `(${dropped.length} earlier variables did not fit. get_execution reads any by name, and lists them with variable "#names".)`,
    ...lines,
  ];
}
