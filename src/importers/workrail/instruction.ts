// The text of one step.

import { paragraphs } from "../../shared/markdown.ts";
import { isObject, type Json, ownField, toText } from "../../shared/values.ts";
import { RecordReader } from "../record-reader.ts";
import { type Conversion, warnUnread } from "./conversion.ts";

/** The gist of the snippets that are built into WorkRail's engine. */
const SNIPPETS: Record<string, string> = {
  memory_usage: "If you have memory tools, consult them first and save what you learn. Go on if they fail.",
  memory_store: "If you have memory tools, save this phase's findings with their reasons. Go on if they fail.",
  memory_query: "If you have memory tools, look up earlier work on this task. Go on if they fail.",
  notes_first_durability:
    "Put decisions, findings and reasons in your step result. Files written for people are not the run's memory.",
  synthesis_under_disagreement:
    "Settle every disagreement between parallel results in writing. Two that agree confirm a finding, a lone one needs a check, and the higher severity stands unless there is evidence against it.",
  parallelize_cognition_serialize_synthesis:
    "Independent investigations may run side by side, each with its own focus. Merge them and decide yourself.",
  adversarial_challenge_rules:
    "Try to disprove the leading position: make the best case for another, and record each real weakness at its true severity.",
};

const PLAIN_PLACEHOLDER = /^\{\{\s*[\w$.]+\s*\}\}$/;

export function section(heading: string, items: string[], isNumbered = false): string | undefined {
  const lines = items.map((item, index) => `${isNumbered ? `${index + 1}.` : "-"} ${item}`);
  return lines.length > 0 ? [`${heading}:`, ...lines].join("\n") : undefined;
}

export function withBindings(text: string, { bindings, budget, source }: Conversion): string {
  return text.replace(/\{\{wr\.([\w.-]+)\}\}/g, (written, token: string) => {
    const routine = bindings.get(token.replace(/^bindings\./, ""));
    if (routine === undefined) source.warn(`Nothing in the file defines ${written}, so it stays as written.`);
    return budget.spend(routine ?? written);
  });
}

/** WorkRail fills plain paths only. Whatever else Liquid would act on is kept as text. */
export function templateOf(text: string, conversion: Conversion): string {
  const bound = withBindings(conversion.budget.spend(text), conversion);
  return bound.replace(/\{\{[^{}]*\}\}|\{[{%]/g, (code) =>
    PLAIN_PLACEHOLDER.test(code) ? code : `{% raw %}${code}{% endraw %}`,
  );
}

function partText(given: Json, { source }: Conversion): string {
  if (!isObject(given)) return toText(given);
  const part = new RecordReader(given);
  const ref = part.text("refId");
  if (ref === undefined) return toText(part.get("text") ?? given);
  const gist = ownField(SNIPPETS, ref.replace("wr.refs.", ""));
  source.warn(`The snippet ${ref} is part of WorkRail's engine. ${gist ? "A summary" : "Its name"} stands in for it.`);
  return gist ?? `(${ref})`;
}

function blocksText(blocks: RecordReader, conversion: Conversion): string {
  const valueText = (parts: Json): string =>
    [parts]
      .flat()
      .map((part) => partText(part, conversion))
      .join("");
  const outputs = Object.entries(blocks.record("outputRequired").data);
  const text = paragraphs(
    valueText(blocks.list("goal")),
    section("Constraints", blocks.list("constraints").map(valueText)),
    section("Procedure", blocks.list("procedure").map(valueText), true),
    section(
      "Required output",
      outputs.map(([name, meaning]) => `${name}: ${toText(meaning)}`),
    ),
    section("Verify", blocks.list("verify").map(valueText)),
  );
  warnUnread(conversion, blocks, "promptBlocks");
  return text;
}

export function functionsOf(owner: RecordReader): string[] {
  return owner.records("functionDefinitions").map((macro) => {
    const parameters = macro.list("parameters").map(toText).join(", ");
    return `${macro.text("name")}(${parameters}): ${macro.text("definition")}`;
  });
}

/** Everything that a step always says. `inherited` is the guidance of the routine or loop around it. */
export function instructionOf(step: RecordReader, inherited: string[], conversion: Conversion): string {
  const role = step.text("agentRole");
  const calls = step.records("functionCalls").map((call) => `${call.text("name")}(${call.text("args") ?? ""})`);
  return paragraphs(
    role && `Role: ${role}`,
    step.text("prompt"),
    blocksText(step.record("promptBlocks"), conversion),
    section("Guidance", [...step.texts("guidance"), ...inherited]),
    section("Functions", functionsOf(step)),
    section("Apply these functions", [...calls, ...step.texts("functionReferences")]),
    section("Expected output", step.texts("expectedOutput")),
    step.get("askForFiles") === true ? "Ask the user for the files that this step needs." : undefined,
  );
}
