// The steps of spec-kit that do something, as against those that steer.

import { paragraphs } from "../../shared/markdown.ts";
import { asBoolean, asNumber, type Json, quoted } from "../../shared/values.ts";
import type { Source } from "../format.ts";
import { objectOf, textOf, textsOf, warnOfUnused } from "../loose.ts";
import type { Block, StepFields } from "../lowering/blocks.ts";
import { decidable } from "../lowering/fields.ts";
import { chosenOption, gateMessage } from "../lowering/gates.ts";
import { splitMarkdown } from "../reading/syntax.ts";
import { readNearby } from "../referenced-files.ts";
import { FieldError } from "../source-error.ts";
import { literal, toTemplate } from "../text.ts";
import { type Expressions, workflowFolder } from "./expressions.ts";
import type { SourceStep } from "./scope.ts";

const REFUSAL = /^(reject|abort)$/i;

function needed({ fields, path, type }: SourceStep, field: string): string {
  const text = textOf(fields[field]);
  if (text === undefined) throw new FieldError([...path, field], `Missing. A ${type} step needs ${field}.`);
  return text;
}

function saved({ id, variable, fields }: SourceStep, own: StepFields): Block[] {
  const seconds = asNumber(fields.timeout) ?? 0;
  return [[{ id, ...own, timeout_ms: seconds > 0 ? Math.ceil(seconds * 1000) : undefined, save_result_as: variable }]];
}

function agentOf({ fields, scope }: SourceStep): string | undefined {
  const names = [fields.model ?? scope.head.model, fields.integration ?? scope.head.integration].flatMap(textsOf);
  if (names.some((name) => name.includes("{{"))) {
    scope.source.warn(
      "An integration or a model that is chosen at run time has no effect. To choose one, give the step an agent.",
    );
  }
  return names.find((name) => !name.includes("{{") && name !== "auto");
}

/** The text of a command, from where `specify init` puts it for the common agents. */
function commandText(name: string, source: Source): string | undefined {
  if (!/^\w[\w.-]*$/.test(name)) return undefined;
  const skill = `skills/${name.replaceAll(".", "-")}/SKILL.md`;
  const paths = [
    `.claude/commands/${name}.md`,
    `.claude/${skill}`,
    `.agents/${skill}`,
    `.github/agents/${name}.agent.md`,
    `.github/${skill}`,
  ];
  for (const path of paths) {
    const text = readNearby(source, path);
    if (text !== undefined) return splitMarkdown(text).body.trim();
  }
  return undefined;
}

export function commandWork(step: SourceStep, expressions: Expressions): Block[] {
  const { source, budget } = step.scope;
  const given = needed(step, "command");
  const name = given.startsWith("speckit.") ? given : `speckit.${given}`;
  const input = objectOf(step.fields.input);
  warnOfUnused(source.warn, `The input of step ${step.id}`, input, "args");
  const args = expressions.template(input.args, "input");
  const text = commandText(name, source);
  if (text === undefined)
    source.warn(`The command ${name} was not found in the project, so the model is told to run it by name.`);
  const description =
    text === undefined
      ? paragraphs(literal(`Run the spec-kit command /${name}.`), args && `Its arguments: ${args}`)
      : toTemplate(text, /\$ARGUMENTS\b/g, () => budget.spend(args));
  return saved(step, { action: "prompt", description, agent: agentOf(step) });
}

export function promptWork(step: SourceStep, expressions: Expressions): Block[] {
  const description = expressions.template(needed(step, "prompt"), "prompt");
  return saved(step, { action: "prompt", description, agent: agentOf(step) });
}

export function shellWork(step: SourceStep, expressions: Expressions): Block[] {
  const { id, fields, scope } = step;
  const script = needed(step, "run");
  if (fields.output_format != null)
    scope.source.warn(`Step ${id}: its output is read as JSON, but other output does not fail it.`);
  if (script.includes("{{")) {
    scope.source.warn(
      `Step ${id}: each value in its command is one piece of data. spec-kit would read it as shell syntax.`,
    );
  }
  const env = script.includes("SPECKIT_WORKFLOW_DIR")
    ? { SPECKIT_WORKFLOW_DIR: `{{${workflowFolder(scope)}}}` }
    : undefined;
  return saved(step, { action: "shell", command: expressions.template(script, "run"), env });
}

export function initWork(step: SourceStep, expressions: Expressions): Block[] {
  const { fields, scope } = step;
  const option = (field: string, value: Json | undefined = fields[field]): string[] =>
    value == null ? [] : [`--${field.replace("_", "-")}=${expressions.template(value, field)}`];
  const command = [
    ["specify", "init"],
    asBoolean(fields.here) ? "--here" : expressions.template(fields.project ?? ".", "project"),
    option("integration", fields.integration ?? scope.head.integration),
    ...["integration_options", "script", "preset"].map((field) => option(field)),
    asBoolean(fields.ignore_agent_tools) === false ? [] : "--ignore-agent-tools",
    asBoolean(fields.force) ? "--force" : [],
  ];
  return saved(step, { action: "shell", command: command.flat() });
}

export function gateWork(step: SourceStep, expressions: Expressions): Block[] {
  const { id, fields, path, scope, variable } = step;
  const names = fields.options == null ? ["approve", "reject"] : textsOf(fields.options);
  const [yes, ...others] = names.filter((name) => !REFUSAL.test(name));
  if (yes === undefined)
    throw new FieldError([...path, "options"], "Give an option that lets the run go on, such as approve.");
  const no = names.find((name) => REFUSAL.test(name));
  const options = { yes, no: no ?? "reject", others };
  const onReject = textOf(fields.on_reject) ?? "abort";
  if (!["abort", "skip", "retry"].includes(onReject)) {
    throw new FieldError([...path, "on_reject"], `${quoted(onReject)} is not known. Use abort, skip or retry.`);
  }
  if (fields.verdict_input != null)
    scope.source.warn(`Step ${id}: no input decides a gate here. A person is always asked.`);
  const file = fields.show_file != null && `See the file ${expressions.template(fields.show_file, "show_file")}.`;
  const message = gateMessage(paragraphs(expressions.template(fields.message, "message") || "Go on?", file), options);
  const decision = scope.variables.take(`${variable}_decision`);
  // Where the file offers no way to refuse, a denial can only stop the run.
  const error_handling = no && onReject === "skip" ? "continue" : undefined;
  const on_error = no && onReject === "retry" ? id : undefined;
  const value = decidable(chosenOption(decision, options), `Step ${id}`);
  return [
    [{ id, action: "approval", message, save_result_as: decision, error_handling, on_error }],
    [{ id: scope.ids.take(`${id}.choice`), action: "transform", value, save_result_as: variable }],
  ];
}
