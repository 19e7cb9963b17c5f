import type { ActionDefinition } from "../actions/definition.ts";
import { definitionOf, knownFields, type Step } from "../actions/registry.ts";
import { oneLine, shorten } from "../shared/values.ts";
import { type Edge, edgesFrom, endsWorkflow } from "../workflow/graph.ts";
import { END, isBlock, type Outline, outlineOf } from "../workflow/outline.ts";
import type { Workflow } from "../workflow/schema.ts";
import { titleOf } from "./preview.ts";

const LABEL_LENGTH = 100;

const BRACKETS: Record<NonNullable<ActionDefinition["shape"]>, [open: string, close: string]> = {
  decision: ["{", "}"],
  block: ["[[", "]]"],
  gate: ["{{", "}}"],
  input: ["[/", "/]"],
  terminal: ["([", "])"],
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
  const { shape } = definitionOf(step);
  const [open, close] = shape ? BRACKETS[shape] : ["[", "]"];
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
  const last = isBlock(step, "loop") ? outline.find(step.steps?.at(-1)) : undefined;
  const repeats =
    last && !endsWorkflow(last) && last.next === undefined && knownFields(last).default_step === undefined;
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
  const endSteps = workflow.steps.filter(endsWorkflow);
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
