import { stringify } from "yaml";
import { isObject, type Json, shorten, toText } from "../shared/values.ts";
import { isRequired } from "../workflow/inputs.ts";
import { type Outline, outlineOf } from "../workflow/outline.ts";
import type { Action, Input, Step, StepId, Workflow } from "../workflow/schema.ts";
import { type Line, scanLines } from "./reading/markdown.ts";
import { bullets, paragraphs, slugOf } from "./text.ts";

const LONGEST_DESCRIPTION = 1024;

/** Names steps by their numbers in the document. */
type Refer = (...ids: (StepId | undefined)[]) => string;

function fenced(value: Json, language = "json"): string {
  const text = typeof value === "string" ? value : JSON.stringify(value, null, 2);
  const longest = (text.match(/`+/g) ?? []).reduce((most, run) => Math.max(most, run.length), 2);
  const fence = "`".repeat(longest + 1);
  return `${fence}${language}\n${text}\n${fence}`;
}

function code(value: Json | undefined): string {
  return `\`${toText(value ?? "")}\``;
}

function oneLine(text: string): string {
  return text.replace(/\s+/g, " ").trim();
}

/** Text with its own headings below those of the skill, so that they do not end its step or section. */
function nested(text = ""): string {
  const demote = ({ text: line, heading }: Line): string =>
    heading ? line.replace(/^ *#+/, "#".repeat(Math.min(heading.level + 3, 6))) : line;
  return scanLines(text).map(demote).join("\n");
}

function loopText(step: Step, refer: Refer): string {
  const clauses = [
    `Do ${refer(...(step.steps ?? []))}`,
    step.over !== undefined && `for each ${code(step.as ?? "item")} of ${code(step.over)}`,
    step.while !== undefined && `while ${code(step.while)}`,
    step.until !== undefined && `until ${code(step.until)}`,
    step.max_iterations !== undefined && `at most ${step.max_iterations} times`,
  ];
  return `${clauses.filter(Boolean).join(", ")}.`;
}

function branchText(step: Step, refer: Refer): string {
  const arms = (step.conditions ?? []).map((arm) => {
    const cap = arm.max_times === undefined ? "" : ` (at most ${arm.max_times} times in all)`;
    return `If ${code(arm.if)}, go to ${refer(arm.goto_step)}${cap}.`;
  });
  const otherwise = step.default_step === undefined ? "carry on" : `go to ${refer(step.default_step)}`;
  return paragraphs("Take the first that applies:", bullets([...arms, `Otherwise ${otherwise}.`]));
}

const WORDING: Partial<Record<Action, (step: Step, refer: Refer) => string>> = {
  tool_call: (step) => paragraphs(`Call the tool ${code(step.tool_name)}.`, step.parameters && fenced(step.parameters)),
  shell: ({ command = "", working_dir: folder, env }) =>
    paragraphs(
      `Run this${folder ? ` in ${code(folder)}` : ""}${env ? ` with the environment ${code(env)}` : ""}. A non-zero exit is a failure.`,
      fenced(command, typeof command === "string" ? "sh" : "json"),
    ),
  transform: (step) => paragraphs(step.transformation, step.value !== undefined && `Work out ${code(step.value)}.`),
  notify: (step) => `Tell the user${step.channel ? ` on ${step.channel}` : ""}: ${step.message ?? "the above."}`,
  wait_for_input: (step) =>
    paragraphs(`Ask the user, and wait for the answer (${step.input_type ?? "text"}).`, step.validation),
  approval: (step) => `Ask the user for approval, and wait. A refusal is a failure. ${step.message ?? ""}`.trim(),
  assert: (step) => `Check that ${code(step.condition)} holds. If not, this step fails. ${step.message ?? ""}`.trim(),
  branch: branchText,
  loop: loopText,
  parallel: (step, refer) =>
    `Do ${refer(...(step.parallel_steps ?? []))} in any order${step.wait_for_all === false ? "; the first result is enough" : ""}.`,
  retry: (step, refer) =>
    `Repeat ${refer(step.step_id)} alone while it fails${step.until === undefined ? "" : ` or ${code(step.until)} is false`}, up to ${step.max_attempts ?? 3} attempts in all.`,
  workflow: (step) => paragraphs(`Carry out the workflow "${step.workflow}".`, step.inputs && fenced(step.inputs)),
  wait: (step) => `Wait ${step.duration_ms} milliseconds.`,
  checkpoint: (step) => `Note your progress as ${code(step.checkpoint_name ?? step.id)}.`,
  end: (step) => `Stop here: the procedure has ${step.status ?? "completed"}. ${step.message ?? ""}`.trim(),
};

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
  const criteria = [step.criteria ?? []].flat();
  const savedFields = isObject(step.save_fields) ? Object.entries(step.save_fields) : [];
  return paragraphs(
    `### ${refer(step.id)}: ${oneLine(title)}`,
    owner && `This is done only as part of ${refer(owner.id)}.`,
    step.if !== undefined && `Skip this step unless ${code(step.if)}.`,
    nested(step.description),
    WORDING[step.action]?.(step, refer),
    nested(step.prompt),
    criteria.length > 0 && `Criteria:\n${bullets(criteria)}`,
    !!step.input_from?.length && `Use ${step.input_from.map(code).join(", ")}.`,
    step.output && paragraphs("The result must fit this JSON Schema:", fenced(step.output)),
    step.timeout_ms !== undefined && `Allow this ${step.timeout_ms / 1000} seconds.`,
    step.save_result_as && `Keep the result as ${code(step.save_result_as)}.`,
    step.save_fields === true && "Keep each field of the result under its own name.",
    bullets(savedFields.map(([name, path]) => `Keep ${code(path)} of the result as ${code(name)}.`)),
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
  const notes = limits.flatMap(([label, value]) => (value === undefined ? [] : `(${label}: ${code(value)})`));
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
    tools.length > 0 && `Tools needed: ${tools.map(code).join(", ")}.`,
    section("Parameters", bullets(Object.entries(workflow.inputs ?? {}).map(parameterText))),
    section("Rules", bullets(rules)),
    section("Background", nested(paragraphs(...context))),
    section("Steps", paragraphs(...workflow.steps.map((step) => withoutRawTags(stepText(step, outline, refer))))),
    section(
      "Ending",
      paragraphs(
        cleanup.length > 0 && `Leave ${refer(...cleanup)} until last, and do so however the procedure ends.`,
        outputs.length > 0 && `Report ${outputs.map(code).join(", ")}.`,
      ),
    ),
  );
  return `${text}\n`;
}
