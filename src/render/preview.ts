import { definitionOf, type Step } from "../actions/registry.ts";
import { namesVisibleAt } from "../engine/presentation.ts";
import { strangerOf } from "../engine/state/memory.ts";
import type { StepContext } from "../engine/state/step-context.ts";
import { readPath } from "../language/paths.ts";
import { type Lookup, shorten, toText } from "../shared/values.ts";
import { choosesWay, endsWorkflow } from "../workflow/graph.ts";

const DEFAULT_PREVIEW = 3;
const TITLE_LENGTH = 48;
const TITLE_VALUE_LENGTH = 30;

/** A step in a few words. A placeholder shows its value if that is short, and otherwise its name. */
export function titleOf(step: Step, lookup: Lookup): string {
  const text = step.name ?? step.description ?? definitionOf(step).title?.(step) ?? step.action;
  const firstLine = text.trimStart().slice(0, 200).split("\n")[0] ?? "";
  const filled = firstLine
    .replace(/\{%-?\s*els[^%]*%\}/g, " / ")
    .replace(/\{%[^%]*%\}/g, "")
    .replace(/\{\{\s*([^{}|\s]+)[^{}]*\}\}/g, (_, path: string) => {
      const value = readPath(path, lookup);
      const shown = value === undefined || typeof value === "object" ? "" : toText(value);
      return shown && shown.length <= TITLE_VALUE_LENGTH && !shown.includes("\n") ? shown : `<${path}>`;
    });
  const title = filled.replace(/[.:]\s*$/, "").trim() || step.action;
  return title.length > TITLE_LENGTH ? shorten(title, TITLE_LENGTH).replace(/\s+\S{0,12}…$/, "…") : title;
}

/** A number is short enough to stand before a title. A slug would only repeat it. */
function entryOf(step: Step, lookup: Lookup): string {
  const title = titleOf(step, lookup);
  if (typeof step.id === "number") return `${step.id} ${title}`;
  return title === step.action ? `${step.id} (${title})` : title;
}

/** Where in its own list a step leads: an index, which may be past the last, or nothing if the workflow ends there. */
function indexAfter({ sequence, outline }: StepContext, step: Step, isSureToRun: boolean): number | undefined {
  const following = sequence.indexOf(String(step.id)) + 1;
  if (!isSureToRun || choosesWay(step)) return following;
  if (endsWorkflow(step) || outline.isEnd(step.next ?? "")) return undefined;
  if (step.next === undefined) return following;
  return sequence.has(String(step.next)) ? sequence.indexOf(String(step.next)) : sequence.ids.length;
}

function mayRepeat({ frame, pass }: StepContext): boolean {
  return frame.role === "pass" && pass?.index !== pass?.count;
}

/** The steps that come next, from the innermost block outwards, and a count of the rest. A branch ends the list. */
export function previewLine(from: StepContext): string[] {
  const length = from.workflow.preview ?? DEFAULT_PREVIEW;
  const visible = namesVisibleAt(from);
  // A title must not show a value that the current step may not see, nor one that will have changed by then.
  const lookup: Lookup = (name) => {
    const isInput = !from.home.parent && Object.hasOwn(from.state.origin.inputs, name);
    return isInput && !strangerOf(from.state) && (visible === "all" || visible.includes(name))
      ? from.lookup(name)
      : undefined;
  };
  const entries: string[] = [];
  let isForeseeable = !choosesWay(from.step);
  let left = 0;
  for (const context of from.stack) {
    const { ids } = context.sequence;
    let index = indexAfter(context, context.step, context.frame.role !== "retry");
    while (index !== undefined && isForeseeable && entries.length < length) {
      const step = context.outline.find(ids[index]);
      if (!step) break;
      entries.push(entryOf(step, lookup) + (step.if === undefined ? "" : " (if needed)"));
      isForeseeable = !choosesWay(step);
      index = indexAfter(context, step, step.if === undefined);
    }
    if (index === undefined) break;
    left += ids.length - index;
    if (mayRepeat(context) && isForeseeable && entries.length < length) entries.push("any further passes");
  }
  return entries.length > 0 ? [`Next: ${entries.join("; ")}${left > 0 ? ` ... and ${left} more steps` : ""}`] : [];
}
