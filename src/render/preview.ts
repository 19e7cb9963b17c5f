import { definitionOf, type Step } from "../actions/registry.ts";
import { previewOf } from "../engine/preview.ts";
import { strangerOf } from "../engine/state/memory.ts";
import type { OpenTask } from "../engine/state/step-context.ts";
import { namesVisibleAt } from "../engine/state/visible.ts";
import { readPath } from "../language/paths.ts";
import { type Lookup, shorten, toText } from "../shared/values.ts";

const TITLE_LENGTH = 48;
const TITLE_VALUE_LENGTH = 30;

/** A step in a few words. A placeholder shows its value if that is short, and otherwise its name. */
export function titleOf(step: Step, lookup: Lookup): string {
  const { title: ownTitle, caption } = definitionOf(step);
  const text = step.name ?? step.description ?? ownTitle?.(step) ?? toText(caption?.(step) || step.action);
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
  const doubt = step.if === undefined ? "" : " (if needed)";
  if (typeof step.id === "number") return `${step.id} ${title}${doubt}`;
  return (title === step.action ? `${step.id} (${title})` : title) + doubt;
}

function passesEntry(left: number | undefined): string {
  if (left === undefined) return "any further passes";
  return left === 1 ? "1 more pass" : `${left} more passes`;
}

/** The steps that come next. Unless it is to be `whole`, it leaves out those that the reply before has named. */
export function previewLine(tasks: OpenTask<"model">[], whole: boolean): string[] {
  const preview = previewOf(tasks);
  if (!preview) return [];
  const { from, coming, left } = preview;
  const known = whole ? 0 : (from.state.head.shown.preview?.known ?? 0);
  if (coming.length <= known) return [];
  const visible = namesVisibleAt(from);
  // A title must not show a value that the current step may not see, nor one that will have changed by then.
  const lookup: Lookup = (name) => {
    const isInput = !from.home.parent && Object.hasOwn(from.state.origin.inputs, name);
    return isInput && !strangerOf(from.state) && (visible === "all" || visible.includes(name))
      ? from.lookup(name)
      : undefined;
  };
  const entries = coming
    .slice(known)
    .map((item) => (item.step ? entryOf(item.step, lookup) : passesEntry(item.passesLeft)));
  if (known > 0) return [`Later: ${entries.join("; ")}`];
  return [`Next: ${entries.join("; ")}${left > 0 ? ` ... and ${left} more steps` : ""}`];
}
