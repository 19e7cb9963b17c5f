import validVersion from "semver/functions/valid.js";
import type { Step } from "../../actions/registry.ts";
import { checkSize, LIMITS } from "../../shared/limits.ts";
import type { JsonObject } from "../../shared/values.ts";
import { END } from "../../workflow/outline.ts";
import type { Format, Source } from "../format.ts";
import { IdPool } from "../id-pool.ts";
import { RecordReader } from "../record-reader.ts";
import { TextBudget } from "../text-budget.ts";
import { type Conversion, RESULT, warnUnread } from "./conversion.ts";
import { functionsOf, withBindings } from "./instruction.ts";
import { Routines } from "./routines.ts";
import { listUnits, sequenceOf } from "./steps.ts";

const HOW_TO_ANSWER =
  "Answer each step with one JSON object: your notes under notes, and each context variable that the step sets or captures as a top-level field. That replaces continue_workflow, its context and output.notesMarkdown.";

function recognizes({ data }: Source): boolean {
  const steps = new RecordReader(data).records("steps");
  const isTitled = (step: RecordReader): boolean => typeof step.get("id") === "string" && !!step.text("title");
  return steps.some(isTitled) && steps.every((step) => step.get("action") === undefined);
}

function referenceLine(reference: RecordReader): string {
  const weight = reference.get("authoritative") === true ? " Follow it strictly." : "";
  const place = reference.keyword("resolveFrom") === "package" ? ", in WorkRail's package" : "";
  return `Reference: ${reference.text("title")} (${reference.text("source")}${place}). ${reference.text("purpose") ?? ""}${weight}`;
}

function contextOf(workflow: RecordReader): string[] {
  return [
    ...workflow.texts("preconditions").map((text) => `Precondition: ${text}`),
    ...workflow.texts("clarificationPrompts").map((text) => `Ask at the start, unless it is known: ${text}`),
    ...functionsOf(workflow).map((text) => `Function ${text}`),
    ...workflow.records("references").map(referenceLine),
  ];
}

/** Each block's steps right after it, as a person would list them. */
function inReadingOrder(steps: Step[], members: Step[]): Step[] {
  const byId = new Map(members.map((member) => [member.id, member]));
  const withMembers = (step: Step): Step[] => {
    const owned = (step.steps ?? step.parallel_steps ?? []).flatMap((id) => byId.get(id) ?? []);
    return [step, ...owned.flatMap(withMembers)];
  };
  return steps.flatMap(withMembers);
}

function convert(source: Source): JsonObject {
  checkSize("The workflow", source.data, LIMITS.workflowBytes, "Split it into routines.");
  const workflow = new RecordReader(source.data);
  const slots = workflow.records("extensionPoints");
  if (slots.length > 0) source.warn("Each extension point is fixed to its default. Project bindings are not read.");
  const conversion: Conversion = {
    source,
    ids: new IdPool(),
    budget: new TextBudget(),
    routines: new Routines(source.files),
    assessments: workflow.records("assessments"),
    bindings: new Map(slots.map((slot) => [slot.text("slotId") ?? "", slot.text("default") ?? ""])),
    steering: new Set(),
  };
  const units = listUnits({ prefix: "", guidance: [], siblings: workflow.records("steps"), open: [] }, conversion);
  const sequence = sequenceOf(units, END, conversion);
  const steps = inReadingOrder(sequence.steps, sequence.members);

  const steering = [...conversion.steering].join(", ");
  const rules = [
    HOW_TO_ANSWER,
    ...(steering ? [`These variables steer the run, so send them under exactly these names: ${steering}.`] : []),
    ...workflow.texts("metaGuidance").map((rule) => withBindings(rule, conversion)),
  ];
  const [id, version] = [workflow.text("id"), workflow.text("version")];
  if (version !== undefined && !validVersion(version)) source.warn(`"${version}" is no semantic version. Left out.`);
  const tags = [...workflow.texts("tags"), ...(id ? [id] : [])];
  const context = contextOf(workflow);
  const converted = {
    name: workflow.text("name") ?? id ?? source.fileName ?? "WorkRail workflow",
    description: workflow.text("description"),
    version: validVersion(version) ?? undefined,
    tags,
    outputs: steps.some((step) => step.save_result_as === RESULT) ? [RESULT] : undefined,
    rules,
    context: context.length > 0 ? context : undefined,
    steps,
  };
  workflow.get("$schema");
  warnUnread(conversion, workflow, "The workflow");
  return JSON.parse(JSON.stringify(converted));
}

export const workRail: Format = { name: "WorkRail", recognizes, convert };
