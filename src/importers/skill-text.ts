import { stringify } from "yaml";
import type { Refer } from "../actions/definition.ts";
import { definitionOf, knownFields, type Step } from "../actions/registry.ts";
import { bullets, codeBlock, inlineCode, paragraphs } from "../shared/markdown.ts";
import { isObject, shorten } from "../shared/values.ts";
import { isRequired } from "../workflow/inputs.ts";
import { type Outline, outlineOf } from "../workflow/outline.ts";
import type { Input, Workflow } from "../workflow/schema.ts";
import { type Line, scanLines } from "./reading/markdown.ts";
import { slugOf } from "./text.ts";

const LONGEST_DESCRIPTION = 1024;

function oneLine(text: string): string {
  return text.replace(/\s+/g, " ").trim();
}

/** Text with its own headings below those of the skill, so that they do not end its step or section. */
function nested(text = ""): string {
  const demote = ({ text: line, heading }: Line): string =>
    heading ? line.replace(/^ *#+/, "#".repeat(Math.min(heading.level + 3, 6))) : line;
  return scanLines(text).map(demote).join("\n");
}

function failureText(step: Step, refer: Refer): string | undefined {
  const reactions = [
    step.error_handling === "retry" && `try up to ${step.retry_count ?? 2} more times`,
    step.on_error !== undefined && `go to ${refer(step.on_error)}`,
    step.on_error === undefined && step.error_handling === "continue" && "carry on",
  ].filter(Boolean);
  return reactions.length > 0 ? `If this fails, ${reactions.join(", then ")}.` : undefined;
}

function stepText(step: Step, outline: Outline, refer: Refer): string {
  const [owner] = outline.ownersOf(step.id);
  const title = step.name ?? (typeof step.id === "string" ? step.id : step.action.replaceAll("_", " "));
  const criteria = [knownFields(step).criteria ?? []].flat();
  const savedFields = isObject(step.save_fields) ? Object.entries(step.save_fields) : [];
  return paragraphs(
    `### ${refer(step.id)}: ${oneLine(title)}`,
    owner && `This is done only as part of ${refer(owner.id)}.`,
    step.if !== undefined && `Skip this step unless ${inlineCode(step.if)}.`,
    nested(step.description),
    definitionOf(step).explain?.(step, refer),
    nested(knownFields(step).prompt),
    criteria.length > 0 && `Criteria:\n${bullets(criteria)}`,
    !!step.input_from?.length && `Use ${step.input_from.map(inlineCode).join(", ")}.`,
    step.output && paragraphs("The result must fit this JSON Schema:", codeBlock(step.output)),
    step.timeout_ms !== undefined && `Allow this ${step.timeout_ms / 1000} seconds.`,
    step.save_result_as && `Keep the result as ${inlineCode(step.save_result_as)}.`,
    step.save_fields === true && "Keep each field of the result under its own name.",
    bullets(savedFields.map(([name, path]) => `Keep ${inlineCode(path)} of the result as ${inlineCode(name)}.`)),
    failureText(step, refer),
    step.next !== undefined && `Then go to ${refer(step.next)}.`,
  );
}

function parameterText([name, input]: [string, Input]): string {
  const { type, default: preset, description, validation, enum: choices, pattern, min, max } = input;
  const traits = [
    isRequired(input) ? "required" : "optional",
    type,
    preset !== undefined && `default: ${JSON.stringify(preset)}`,
  ];
  const limits = Object.entries({
    "One of": choices,
    Pattern: pattern,
    "At least": min,
    "At most": max,
    Check: validation,
  });
  const notes = limits.flatMap(([label, value]) => (value === undefined ? [] : `(${label}: ${inlineCode(value)})`));
  return `**${name}** (${traits.filter(Boolean).join(", ")}): ${oneLine([description ?? "", ...notes].join(" "))}`.trim();
}

function frontMatter({ name, description, goal, version }: Workflow): string {
  const asciiName = slugOf(
    name
      .normalize("NFKD")
      .replace(/\p{M}/gu, "")
      .replace(/[^a-z0-9]/gi, " "),
  );
  const summary = oneLine(description ?? "") || oneLine(goal ?? "") || `Use this to carry out "${name}".`;
  const fields = {
    name: asciiName || "workflow",
    description: shorten(summary.replaceAll("<", "‹").replaceAll(">", "›"), LONGEST_DESCRIPTION),
    metadata: { version },
  };
  return `---\n${stringify(fields, { lineWidth: 0 })}---`;
}

/** Raw tags mean nothing to a reader. Any other template is left for the model to fill. */
function withoutRawTags(text: string): string {
  return text.replace(/\{%-? ?(end)?raw ?-?%\}/g, "");
}

/** A workflow as a `SKILL.md`, with all that the server would do spelled out for the model. */
export function skillText(workflow: Workflow): string {
  const outline = outlineOf(workflow);
  const refer: Refer = (...ids) =>
    ids.map((id = "") => (outline.find(id) ? `Step ${outline.indexOf(id) + 1}` : "the end")).join(", ");
  const section = (title: string, text: string): string | false => text !== "" && `## ${title}\n\n${text}`;
  const { goal, rules = [], context = [], required_tools: tools = [], outputs = [], finally: cleanup = [] } = workflow;
  const text = paragraphs(
    frontMatter(workflow),
    `# ${oneLine(workflow.name)}`,
    goal && `Goal: ${goal}`,
    workflow.extends && `This builds on the workflow "${workflow.extends}", whose steps are not shown here.`,
    "Do the steps in order, unless one says otherwise. A name in double braces stands for that parameter or kept result. If a step fails and does not say what to do, stop and report it.",
    tools.length > 0 && `Tools needed: ${tools.map(inlineCode).join(", ")}.`,
    section("Parameters", bullets(Object.entries(workflow.inputs ?? {}).map(parameterText))),
    section("Rules", bullets(rules)),
    section("Background", nested(paragraphs(...context))),
    section("Steps", paragraphs(...workflow.steps.map((step) => withoutRawTags(stepText(step, outline, refer))))),
    section(
      "Ending",
      paragraphs(
        cleanup.length > 0 && `Leave ${refer(...cleanup)} until last, and do so however the procedure ends.`,
        outputs.length > 0 && `Report ${outputs.map(inlineCode).join(", ")}.`,
      ),
    ),
  );
  return `${text}\n`;
}
