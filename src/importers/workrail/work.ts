// A plain step, with the server's steps before it and the checks and confirmations after it.

import type { Step } from "../../actions/registry.ts";
import { paragraphs } from "../../shared/markdown.ts";
import { isObject } from "../../shared/values.ts";
import { RecordReader } from "../record-reader.ts";
import { Checks } from "./checks.ts";
import { conditionOf, joined } from "./conditions.ts";
import { type Conversion, RESULT } from "./conversion.ts";
import { instructionOf, section, templateOf } from "./instruction.ts";

/** WorkRail holds a step for as long as it takes. A run that nobody watches has to end. */
const MOST_ATTEMPTS = 10;
const FRAGMENTS = "fragmentApplies";

/** Where a step stands. */
export interface Surroundings {
  /** Goes before the ids of a routine's steps. */
  prefix: string;
  guidance: string[];
  /** In a loop that runs until it is told to stop: the variable for that answer. */
  verdict?: string;
}

export function controlsLoop(step: RecordReader): boolean {
  return step.record("outputContract").keyword("contractRef") === "wr.contracts.loopcontrol";
}

/** The fragments as a template, and the conditions whose values it reads. */
function fragmentsOf(step: RecordReader, conversion: Conversion): { template: string; conditions: string[] } {
  const conditions: string[] = [];
  const parts = step.records("promptFragments").map((fragment) => {
    const text = `\n\n${templateOf(`${fragment.text("text") ?? ""} `, conversion)}`;
    const condition = conditionOf(fragment.get("when"), conversion);
    if (condition === undefined) return text;
    return ` {% if ${FRAGMENTS}[${conditions.push(condition) - 1}] %}${text}{% endif %}`;
  });
  return { template: parts.join(""), conditions };
}

function addContract(step: RecordReader, checks: Checks, { source }: Conversion): void {
  const contract = step.record("outputContract");
  const name = contract.text("contractRef");
  if (controlsLoop(step)) {
    if (contract.get("required") !== false) checks.requireField("decision", { enum: ["continue", "stop"] });
    checks.notes.push('Give the loop decision as the top-level field decision of your result: "continue" or "stop".');
  } else if (name !== undefined) {
    checks.notes.push(`Include the artifact (${name}) in your result.`);
    source.warn(`The schema of ${name} is part of WorkRail's engine. The artifact is asked for but not checked.`);
  }
}

export function workSteps(step: RecordReader, id: string, around: Surroundings, conversion: Conversion): Step[] {
  const result = (controlsLoop(step) && around.verdict) || RESULT;
  const checks = new Checks(result, conversion);
  addContract(step, checks, conversion);
  checks.addCriteria(step.list("validationCriteria"));
  checks.addAssessments(step);
  const { template, conditions } = fragmentsOf(step, conversion);
  const name = templateOf(step.text("title") ?? id, conversion);
  const instruction = templateOf(instructionOf(step, around.guidance, conversion), conversion) || name;
  const description = paragraphs(instruction + template, templateOf(paragraphs(...checks.notes), conversion));
  const steps: Step[] = [
    { id, action: "prompt", name, description, save_result_as: result, save_fields: true, output: checks.output },
  ];
  if (conditions.length > 0) {
    const value = `[${conditions.join(", ")}]`;
    steps.unshift({
      id: conversion.ids.take(`${id}.fragments`),
      action: "transform",
      value,
      save_result_as: FRAGMENTS,
    });
  }
  if (checks.tests.length > 0) {
    steps.push({
      id: conversion.ids.take(`${id}.check`),
      action: "retry",
      step_id: id,
      until: joined(checks.tests, "&&"),
      max_attempts: MOST_ATTEMPTS,
      error_handling: "stop",
    });
  }
  return steps;
}

export function confirmationSteps(step: RecordReader, id: string, conversion: Conversion): Step[] {
  const given = step.get("requireConfirmation");
  if (!given) return [];
  const rule = new RecordReader(given);
  const kind = rule.keyword("kind");
  const condition = isObject(given) ? conditionOf(kind ? rule.get("condition") : given, conversion) : undefined;
  const title = templateOf(`"${step.text("title") ?? id}"`, conversion);
  const gate = { id: conversion.ids.take(`${id}.confirm`), name: `Confirm ${title}`, if: condition };
  if (kind === "humanapproval") return [{ ...gate, action: "approval", message: `Approve the outcome of ${title}?` }];
  if (kind === "coordinatoreval") {
    conversion.source.warn(`Step ${id}: the model that runs the workflow judges this gate, not a separate evaluator.`);
    const description = `Judge the outcome of ${title} as an independent reviewer. Report an error if it is not fit to go on.`;
    return [{ ...gate, action: "validate", description }];
  }
  const prompt = `Is the outcome of ${title} right, or should anything change before going on?`;
  const description = "Show the user the outcome. Make any changes that they ask for before you answer.";
  return [{ ...gate, action: "wait_for_input", description, prompt }];
}

/** The steps that `verification`, `audit` and `synthesis` add after a step, as WorkRail steps. */
export function addedSteps(step: RecordReader): { suffix: string; step: RecordReader }[] {
  const title = step.text("title") ?? step.text("id");
  const prompts: Record<string, (settings: RecordReader) => string> = {
    verification: (settings) => {
      const command = settings.text("command");
      const request = settings.text("prompt") ?? "Check the work with the project's tests and report what fails.";
      return paragraphs(request, command && `This command must succeed:\n\`\`\`\n${command}\n\`\`\``);
    },
    audit: (settings) =>
      paragraphs(
        settings.text("prompt") ?? `Audit the outcome of "${title}", and say what must be corrected.`,
        section("Rubric", settings.texts("rubric")),
      ),
    synthesis: (settings) => settings.text("prompt") ?? "Merge the parallel results into one, settling contradictions.",
  };
  return Object.entries(prompts).flatMap(([suffix, promptOf]) => {
    if (!step.get(suffix)) return [];
    const settings = step.record(suffix);
    const outputContract = settings.get("outputContract") ?? null;
    return [
      { suffix, step: new RecordReader({ title: `${title}: ${suffix}`, prompt: promptOf(settings), outputContract }) },
    ];
  });
}
