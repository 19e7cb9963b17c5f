import { oneLine } from "../cli/output.ts";
import { shorten } from "../shared/values.ts";
import { type Edge, edgesFrom } from "../workflow/graph.ts";
import { END, type Outline, outlineOf } from "../workflow/outline.ts";
import type { Action, Step, Workflow } from "../workflow/schema.ts";
import { titleOf } from "./preview.ts";

const LABEL_LENGTH = 100;

const SHAPES: Partial<Record<Action, [open: string, close: string]>> = {
  branch: ["{", "}"],
  assert: ["{", "}"],
  loop: ["[[", "]]"],
  parallel: ["[[", "]]"],
  workflow: ["[[", "]]"],
  approval: ["{{", "}}"],
  wait_for_input: ["[/", "/]"],
  end: ["([", "])"],
};

/**
 * Mermaid reads HTML, Markdown, mathematics, icons and directives inside a quoted label. Every ASCII sign that could
 * begin one is written as an entity. So is the space after `direction`, which would make the line a statement.
 */
function label(...lines: string[]): string {
  const active = /[\p{Cc}"#$%&*:;<>[\\\]`{|}~@]|(?<![\p{L}\p{N}])_|(?<=direction) /gu;
  const escaped = lines.map((line) =>
    shorten(oneLine(line), LABEL_LENGTH).replace(active, (sign) => `#${sign.codePointAt(0)};`),
  );
  return `"${escaped.join("<br>")}"`;
}

/** Nodes are named by position, since a step's id may be one of Mermaid's keywords. */
function nodeOf(outline: Outline, id: string): string {
  return outline.find(id) ? `s${outline.indexOf(id) + 1}` : "finish";
}

function nodeLine(outline: Outline, step: Step): string {
  const [open, close] = SHAPES[step.action] ?? ["[", "]"];
  const title = titleOf(step, () => undefined);
  const lines = [
    `${step.id} (${step.action})`,
    ...(title === step.action ? [] : [title]),
    ...(step.if === undefined ? [] : [`if ${step.if}`]),
  ];
  return `${nodeOf(outline, String(step.id))}${open}${label(...lines)}${close}`;
}

function edgeLine(outline: Outline, { from, to, kind, label: text }: Edge): string {
  const arrow = { member: "==>", error: "-.->", retry: "-.->" }[kind as string] ?? "-->";
  return `${nodeOf(outline, from)} ${arrow}${text?.trim() ? `|${label(text)}|` : ""} ${nodeOf(outline, to)}`;
}

/** A step's ways on, with the way back from the end of a loop's body. */
function edgesOf(outline: Outline, step: Step): Edge[] {
  const last = step.action === "loop" ? outline.find(step.steps?.at(-1)) : undefined;
  const repeats = last && last.action !== "end" && last.next === undefined && last.default_step === undefined;
  const back: Edge[] = repeats ? [{ from: String(last.id), to: String(step.id), kind: "retry", label: "repeat" }] : [];
  return [...edgesFrom(outline, step), ...back];
}

export function mermaidOf(workflow: Workflow): string {
  const outline = outlineOf(workflow);
  const edges = workflow.steps.flatMap((step) => edgesOf(outline, step));
  // An `order` edge to the end is not a jump to a step that happens to be called "end".
  const lines = edges.map((edge) => {
    const runsOut = edge.kind === "order" && edge.to === END && !outline.following(edge.from);
    return edgeLine(outline, runsOut ? { ...edge, to: "" } : edge);
  });
  const [cleanup] = outline.cleanup.ids;
  const endSteps = workflow.steps.filter(({ action }) => action === "end");
  const body = [
    `start([${label(workflow.name)}])`,
    ...workflow.steps.map((step) => nodeLine(outline, step)),
    'finish(["End"])',
    `start --> ${nodeOf(outline, outline.main.ids[0] ?? "")}`,
    ...lines,
    ...endSteps.map(({ id }) => `${nodeOf(outline, String(id))} --> finish`),
    ...(cleanup === undefined ? [] : [`finish -.->|"finally"| ${nodeOf(outline, cleanup)}`]),
  ];
  return ["flowchart TD", ...body.map((line) => `  ${line}`)].join("\n");
}
