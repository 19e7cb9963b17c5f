// The rows in which a block keeps its items and its results so far.
import { MEGABYTE } from "../../shared/limits.ts";
import type { Extras, Json } from "../../shared/values.ts";
import type { Block, Variable } from "../data/run.ts";
import type { RunState } from "./run-state.ts";
import type { StepContext } from "./step-context.ts";
import { dropRow, dropScope, lastResult, putRow, variableOf, withExtras } from "./variables.ts";

export function itemsKey(block: Block): string {
  return `#items:${block.id}`;
}

export function latestKey(block: Block): string {
  return `#latest:${block.id}`;
}

function resultKey(block: Block, position: number): string {
  return `#result:${block.id}:${position}`;
}

/** Keeps a child's result in a row of its own, so that a pass costs the same however many came before. */
export function collect(block: Block, child: StepContext, result: Variable | undefined = lastResult(child)): void {
  if (result) putRow(child.state, resultKey(block, child.frame.position), result);
}

/** The results so far, by position. */
export function collected(state: RunState, block: Block): (Variable | undefined)[] {
  return Array.from({ length: block.started }, (_, position) => state.variables.get(resultKey(block, position)));
}

/** Frees a block's own rows and scopes. */
export function discardStored(state: RunState, block: Block): void {
  for (let position = 0; position < block.started; position++) dropRow(state, resultKey(block, position));
  dropRow(state, itemsKey(block));
  dropRow(state, latestKey(block));
  dropScope(state, block.id);
  if (block.last_scope !== undefined) dropScope(state, block.last_scope);
}

/** A list or an object of a block's results, which `arrange` makes from a value for each. */
export type Arrange = (pick: (part: Variable) => Json) => Json;

/** The extras of the parts together. Their structures stand where their texts do in the value. */
function combinedExtras(arrange: Arrange, parts: (Variable | undefined)[]): Extras | undefined {
  const all = parts.flatMap((part) => part?.extras ?? []);
  const [links, media] = [all.flatMap(({ links = [] }) => links), all.flatMap(({ media = [] }) => media)];
  const hasStructure = all.some(({ structure }) => structure !== undefined);
  const extras = {
    ...(hasStructure && { structure: arrange(({ extras }) => extras?.structure ?? null) }),
    ...(links.length > 0 && { links }),
    ...(media.length > 0 && { media }),
  };
  return Object.keys(extras).length > 0 ? extras : undefined;
}

/** A value built from results. It counts as the model's own if they all are. */
export function combined(context: StepContext, arrange: Arrange, parts: (Variable | undefined)[]): Variable {
  const [value, extras] = [arrange((part) => part.value), combinedExtras(arrange, parts)];
  const isOwn = parts.every((part) => !part || part.author);
  const author = isOwn ? { step: context.step.id, turn: 0 } : undefined;
  const partBytes = parts.reduce((sum, part) => sum + (part?.bytes ?? 0), 0);
  if (partBytes <= MEGABYTE) return withExtras(variableOf(value, author), extras);
  // Measuring many megabytes again would hold other callers up, and the punctuation between them hardly counts.
  return { value, bytes: partBytes, ...(extras && { extras }), ...(author && { author }) };
}
