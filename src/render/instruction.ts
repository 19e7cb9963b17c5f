import { namesSavedBy } from "../workflow/usage.ts";
import { inputNamesOf } from "../workflow/visibility.ts";
// The words of one step: what to do, and what to send back.

import type { Call, InstructionWriter, Wording } from "../actions/definition.ts";
import { knownFields } from "../actions/registry.ts";
import { fieldsHolding } from "../actions/step-fields.ts";
import { toolRuleLines, toolRulesOf } from "../actions/tool-rules.ts";
import { optionsOf } from "../engine/flow/branching.ts";
import type { OpenTask, StepContext } from "../engine/state/step-context.ts";
import { briefSchema } from "../language/output-schema.ts";
import { quoteWord, scriptText } from "../language/shell-command.ts";
import { renderText, renderValue, type Substitute } from "../language/templates.ts";
import { messageOf, StepwiseError } from "../shared/errors.ts";
import type { Json } from "../shared/values.ts";
import { expectedShape } from "../workflow/expectations.ts";
import { cutRepeats, cutValue, fenced } from "./budget.ts";
import { titleOf } from "./preview.ts";
import { setApart } from "./strangers.ts";

export interface Instruction {
  lines: string[];
  /** What `step_result` should hold, where that is more than "your result". */
  result?: string;
  /** The variables whose whole value stands in the lines. */
  quotes: Set<string>;
}

function labelled(label: string, text: string | undefined): string[] {
  return text ? [label ? `${label}: ${text}` : text] : [];
}

/** A call as a person or a model would make it. */
export function callLines(call: Call, valueLength: number): string[] {
  const cut = (value: Json): string => {
    const { text, rest = "" } = cutValue(value, valueLength, undefined);
    return text + rest;
  };
  if (call.action === "tool_call") return [`Tool: ${call.tool_name}`, `Parameters: ${cut(call.parameters)}`];
  if (call.action === "plugin") return [`Action: ${call.name}`, `Fields: ${cut(call.fields)}`];
  if (call.action === "read_resource") return [`Connector: ${call.connector}`, `Resource: ${cut(call.uri)}`];
  if (call.action === "get_prompt")
    return [`Connector: ${call.connector}`, `Prompt: ${call.prompt}`, `Parameters: ${cut(call.parameters)}`];
  if (call.action === "agent") return [`Agent: ${call.agent}`];
  if (call.action === "message") return [`Channel: ${call.channel}`, `Message: ${cut(call.text)}`];
  if (call.action === "remember")
    return [`${call.is_append ? "Append to" : "Set"} memory.${call.key}: ${cut(call.value)}`];
  const command = Array.isArray(call.command) ? call.command.map(quoteWord).join(" ") : scriptText(call.command);
  const environment = Object.keys(call.env).length > 0 ? cut(call.env) : undefined;
  return [
    "Run:",
    fenced(cut(command)),
    ...labelled("In folder", call.working_dir),
    ...labelled("Environment", environment),
    ...(call.stdin === undefined ? [] : ["Standard input:", fenced(cut(call.stdin))]),
  ];
}

class Writer implements InstructionWriter {
  readonly quotes = new Set<string>();

  constructor(
    readonly context: StepContext,
    readonly valueLength: number,
    private readonly variableFor: (path: string) => string,
  ) {}

  private readonly substitute: Substitute = (value, path) => {
    const { text, rest } = cutValue(value, this.valueLength, path && this.variableFor(path));
    if (path) this.quotes.add(path);
    return text + (rest ?? "");
  };

  private readonly substituteInProse: Substitute = (value, path) =>
    setApart(this.context.state, this.substitute(value, path));

  line(label: string, template: string | undefined): string[] {
    const text = template && renderText(template, this.context.lookup, this.substituteInProse).trim();
    return labelled(label, text && cutRepeats(text, template, this.valueLength));
  }

  json(value: Json): string {
    const text = JSON.stringify(renderValue(value, this.context.lookup, this.substitute));
    return cutRepeats(text, JSON.stringify(value), this.valueLength);
  }

  call(): string[] {
    const { action, step, lookup } = this.context;
    return action.call ? callLines(action.call(step, lookup), this.valueLength) : [];
  }
}

function choiceOf(context: StepContext, write: Writer): Wording {
  const lines = optionsOf(context).flatMap(({ target, arm }) => {
    const step = context.outline.find(target);
    const destination = step ? `step ${target} (${titleOf(step, () => undefined)})` : String(target);
    return arm ? write.line("", `- If ${arm.if}: ${destination}`) : [`- Otherwise: ${destination}`];
  });
  return { lines: ["Choose the first that holds:", ...lines], result: "the id of the step you choose" };
}

/** The step's description, or its name where it has no other words. */
function aboutLines({ step, action }: StepContext, write: Writer): string[] {
  if (step.description !== undefined) return write.line("", step.description);
  const hasOwnWords = action.call !== undefined || fieldsHolding(step, "prose").length > 0;
  return write.line("", hasOwnWords ? undefined : step.name);
}

function truthQuestion({ context, task }: OpenTask<"model">, write: Writer): Wording {
  const isGuard = !context.frame.progress?.admitted;
  const lead = isGuard
    ? [`Do not do this step yet (${titleOf(context.step, () => undefined)}). It depends on a condition.`]
    : aboutLines(context, write);
  return { lines: [...lead, ...write.line("Is this true", task.question)], result: "true or false" };
}

function workOf({ action, step, workflow }: StepContext, write: Writer): Wording {
  const { lines, result, isResultFixed } = action.instruct?.(step, write) ?? { lines: [] };
  if (step.output) return { lines, result: `JSON that fits ${briefSchema(step.output)}` };
  if (isResultFixed) return { lines, result };
  return { lines, result: expectedShape(workflow, step) ?? result };
}

function compose(open: OpenTask<"model">, write: Writer): Wording {
  const { context, task } = open;
  if (task.ask === "truth") return truthQuestion(open, write);
  const about = aboutLines(context, write);
  if (task.ask === "list") {
    return { lines: [...about, ...write.line("List the items to loop over", task.question)], result: "a JSON array" };
  }
  const step = knownFields(context.step);
  const body = task.ask === "choice" ? choiceOf(context, write) : workOf(context, write);
  const criteria = write.line("Criteria", [step.criteria ?? []].flat().join("; "));
  const tools = task.ask === "work" ? toolRuleLines(toolRulesOf(step)) : [];
  const uses = labelled("Use", usedValues(context));
  return { lines: [...about, ...body.lines, ...criteria, ...uses, ...tools], result: body.result };
}

/** The step that would have made a value may have been skipped, or lie on another path. */
function usedValues(context: StepContext): string | undefined {
  const { step, workflow } = context;
  const isUnset = (name: string): boolean =>
    context.keyOf(name) === undefined && workflow.steps.some((maker) => namesSavedBy(maker).includes(name));
  const names = inputNamesOf(step);
  return step.input_from
    ?.map((entry, index) => (isUnset(names[index] ?? entry) ? `${entry} (not set)` : entry))
    .join(", ");
}

/** It throws where a template of the step cannot be filled in. */
export function composeInstruction(
  open: OpenTask<"model">,
  valueLength: number,
  variableFor: (path: string) => string,
): Instruction {
  const write = new Writer(open.context, valueLength, variableFor);
  return { ...compose(open, write), quotes: write.quotes };
}

export function instructionOf(
  open: OpenTask<"model">,
  valueLength: number,
  variableFor: (path: string) => string,
): Instruction {
  try {
    return composeInstruction(open, valueLength, variableFor);
  } catch (error) {
    if (!(error instanceof StepwiseError)) throw error;
    const lines = [`This step cannot be shown. ${messageOf(error)}`, "Send that as error, or cancel the run."];
    return { lines, quotes: new Set() };
  }
}
