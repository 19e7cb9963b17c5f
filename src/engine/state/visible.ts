// Which variables a step may see, and which of those the model lacks.

import { ownValue } from "../../actions/step-fields.ts";
import { conditionsOf, expressionReads } from "../../workflow/usage.ts";
import { visibleNames } from "../../workflow/visibility.ts";
import type { Shown } from "../data/run.ts";
import { nameInKey, type OpenTask, type StepContext } from "./step-context.ts";

/** A question that the server could not answer comes with the variables that it reads. */
function namesInQuestion({ context: { step }, task }: OpenTask<"model">): string[] {
  const choices = task.ask === "choice" ? conditionsOf(step).map(({ text }) => text) : undefined;
  const texts = choices ?? [task.question ?? ownValue(step, "computed")];
  return texts.flatMap((text) => expressionReads(text, "").flatMap(({ path }) => path.slice(0, 1)));
}

export function namesVisibleAt(context: StepContext): string[] | "all" {
  const inputNames = context.home.parent ? undefined : Object.keys(context.state.origin.inputs);
  return visibleNames(context.workflow, context.step, inputNames);
}

/** The keys of the variables that a task may see. Where that is all of them, they are picked from `candidates`. */
export function visibleKeys(open: OpenTask<"model">, candidates: () => string[]): string[] {
  const { context } = open;
  const names = namesVisibleAt(context);
  if (names === "all") return candidates().filter((key) => context.keyOf(nameInKey(key)) === key);
  return [...new Set([...names, ...namesInQuestion(open)])].flatMap((name) => context.keyOf(name) ?? []);
}

/** The variables that a task may see and the model has not been told of. From here on they count as told. */
export function takeChanges(
  open: OpenTask<"model">,
  isWanted: (key: string) => boolean = () => true,
): Shown["changes"] {
  const { unseen } = open.context.state;
  return visibleKeys(open, () => unseen.entries().map(([key]) => key)).flatMap((key) => {
    const mark = unseen.get(key);
    if (!mark || !isWanted(key)) return [];
    unseen.delete(key);
    return [{ task: open.task.id, key, mark }];
  });
}
