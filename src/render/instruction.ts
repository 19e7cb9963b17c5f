// The words of one step: what to do, and what to send back.

import type { Call } from "../engine/data/run.ts";
import { renderCall } from "../engine/events/calls.ts";
import { optionsOf } from "../engine/flow/branching.ts";
import type { OpenTask, StepContext } from "../engine/state/step-context.ts";
import { briefSchema } from "../language/output-schema.ts";
import { quoteWord, scriptText } from "../language/shell-command.ts";
import { renderText, renderValue, type Substitute } from "../language/templates.ts";
import { messageOf, StepwiseError } from "../shared/errors.ts";
import { type Json, toText } from "../shared/values.ts";
import { expectedShape } from "../workflow/expectations.ts";
import type { Step } from "../workflow/schema.ts";
import { cutRepeats, cutValue, fenced } from "./budget.ts";
import { titleOf } from "./preview.ts";

export interface Instruction {
  lines: string[];
  /** What `step_result` should hold, where that is more than "your result". */
  result?: string;
  /** The variables whose whole value stands in the lines. */
  quotes: Set<string>;
}

const INPUT_TYPES = {
  text: "their answer",
  number: "their answer, a number",
  boolean: "their answer, true or false",
  json: "their answer, as JSON",
};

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
  const command = Array.isArray(call.command) ? call.command.map(quoteWord).join(" ") : scriptText(call.command);
  const environment = Object.keys(call.env).length > 0 ? cut(call.env) : undefined;
  return [
    "Run:",
    fenced(cut(command)),
    ...labelled("In folder", call.working_dir),
    ...labelled("Environment", environment),
  ];
}

class Writer {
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

  line(label: string, template: string | undefined): string[] {
    const text = template && renderText(template, this.context.lookup, this.substitute).trim();
    return labelled(label, text && cutRepeats(text, template, this.valueLength));
  }

  json(value: Json): string {
    const text = JSON.stringify(renderValue(value, this.context.lookup, this.substitute));
    return cutRepeats(text, JSON.stringify(value), this.valueLength);
  }
}

function workOf(step: Step, write: Writer): Omit<Instruction, "quotes"> {
  switch (step.action) {
    case "tool_call":
      return {
        lines: [...write.line("Tool", step.tool_name), `Parameters: ${write.json(step.parameters ?? {})}`],
        result: "the tool's output",
      };
    case "shell":
      return {
        lines: callLines(renderCall(step, write.context.lookup), write.valueLength),
        result: "JSON with exit_code, stdout, stderr",
      };
    case "transform":
      return {
        lines: [
          ...write.line("", step.transformation),
          ...write.line("Work out", step.value === undefined ? undefined : toText(step.value)),
        ],
      };
    case "notify":
      return {
        lines: [...write.line("Tell the user", step.message), ...write.line("Channel", step.channel)],
        result: '"done"',
      };
    case "wait_for_input":
      return {
        lines: [
          ...write.line("Ask the user, and wait for the answer", step.prompt),
          ...write.line("A valid answer", step.validation),
        ],
        result: step.prompt
          ? INPUT_TYPES[step.input_type ?? "text"]
          : INPUT_TYPES[step.input_type ?? "text"].replace("their", "the user's"),
      };
    case "workflow":
      return {
        lines: [`Workflow: ${step.workflow}`, `Inputs: ${write.json(step.inputs ?? {})}`],
        result: "its outputs",
      };
    default:
      return { lines: write.line("", step.prompt) };
  }
}

function choiceOf(context: StepContext, write: Writer): Omit<Instruction, "quotes"> {
  const lines = optionsOf(context).flatMap(({ target, arm }) => {
    const step = context.outline.find(target);
    const destination = step ? `step ${target} (${titleOf(step, () => undefined)})` : String(target);
    return arm ? write.line("", `- If ${arm.if}: ${destination}`) : [`- Otherwise: ${destination}`];
  });
  return { lines: ["Choose the first that holds:", ...lines], result: "the id of the step you choose" };
}

function compose({ context, task }: OpenTask<"model">, write: Writer): Omit<Instruction, "quotes"> {
  const { step } = context;
  const isGuard = task.ask === "truth" && !context.frame.progress?.admitted;
  const hasOwnWords = step.prompt ?? step.message ?? step.transformation ?? step.tool_name ?? step.command;
  const about = isGuard ? [] : write.line("", step.description ?? (hasOwnWords ? undefined : step.name));
  if (task.ask === "truth") {
    const lead = isGuard
      ? [`Do not do this step yet (${titleOf(step, () => undefined)}). It depends on a condition.`]
      : about;
    return { lines: [...lead, ...write.line("Is this true", task.question)], result: "true or false" };
  }
  if (task.ask === "list")
    return { lines: [...about, ...write.line("List the items to loop over", task.question)], result: "a JSON array" };
  const body = task.ask === "choice" ? choiceOf(context, write) : workOf(step, write);
  const shape = step.output ? `JSON that fits ${briefSchema(step.output)}` : expectedShape(context.workflow, step);
  const hasOwnShape =
    task.ask === "choice" || (!step.output && (step.action === "shell" || step.input_type !== undefined));
  const criteria = write.line("Criteria", [step.criteria ?? []].flat().join("; "));
  const uses = labelled("Use", step.input_from?.join(", "));
  return {
    lines: [...about, ...body.lines, ...criteria, ...uses],
    result: hasOwnShape ? body.result : (shape ?? body.result),
  };
}

export function instructionOf(
  open: OpenTask<"model">,
  valueLength: number,
  variableFor: (path: string) => string,
): Instruction {
  const write = new Writer(open.context, valueLength, variableFor);
  try {
    return { ...compose(open, write), quotes: write.quotes };
  } catch (error) {
    if (!(error instanceof StepwiseError)) throw error;
    const lines = [`This step cannot be shown. ${messageOf(error)}`, "Send that as error, or cancel the run."];
    return { lines, quotes: new Set() };
  }
}
