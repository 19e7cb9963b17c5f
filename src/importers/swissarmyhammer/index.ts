import coerceVersion from "semver/functions/coerce.js";
import validVersion from "semver/functions/valid.js";
import { paragraphs } from "../../shared/markdown.ts";
import { asNumber, type Json, type JsonObject, toText } from "../../shared/values.ts";
import { namesSavedBy } from "../../workflow/usage.ts";
import type { Format, Source } from "../format.ts";
import { IdPool } from "../id-pool.ts";
import { RecordReader } from "../record-reader.ts";
import { TextBudget } from "../text-budget.ts";
import { ARROW } from "./bullet-actions.ts";
import { bare, type Document, readDocument, type Section, splitAt } from "./document.ts";
import { machineSteps } from "./graph.ts";
import { declaredInputs, undeclaredInputs } from "./inputs.ts";
import { type Machine, withInner } from "./machine.ts";
import { actionItems, readMachine, stateSections } from "./read-machine.ts";
import { fieldsOf } from "./state-sections.ts";

/** SwissArmyHammer's cap on one run. Here a state may be several steps, so it is scaled. */
const MOST_TRANSITIONS = 1000;
const BUILT_IN_VARIABLES = ["result", "success", "failure", "is_error", "stdout", "stderr", "exit_code"];

/** Whether one section names another as the way on, which a runbook's "Next: see below" does not. */
function hasLinkedStates(sections: Section[]): boolean {
  const names = new Set(sections.map(({ title }) => title.toLowerCase()));
  const ways = sections
    .map(fieldsOf)
    .flatMap((fields) => [fields.get("transitions") ?? [], fields.get("next") ?? []].flat());
  return ways.some((line) => names.has(bare(splitAt(line, ARROW)[1] ?? line).toLowerCase()));
}

function recognizes({ markdown }: Source): boolean {
  if (!markdown) return false;
  const document = readDocument(markdown.body);
  const sections = stateSections(document);
  if (hasLinkedStates(sections) || (sections.length > 0 && "initial_state" in markdown.frontMatter)) return true;
  if (!document.diagram) return false;
  // A runbook may show a state diagram too. Its steps are numbered, and the diagram only illustrates them.
  const words = new Set(
    document.diagram
      .join(" ")
      .toLowerCase()
      .match(/[\p{L}\p{N}_-]+/gu),
  );
  const hasActions =
    actionItems(document).some(({ text }) => words.has(splitAt(text, /:/)[0].replace(/[`*]/g, "").toLowerCase())) ||
    document.diagram.some((line) => /^[\w-]+: *action:/i.test(line.trim()));
  return hasActions || !/^[# ]{0,8}(step )?\d+[.):] /im.test(markdown.body);
}

function variablesSetBy(machine: Machine): string[] {
  const actions = [...machine.states.values()].flatMap((state) => state.actions.flatMap(withInner));
  return actions.flatMap((action) => {
    if (action.kind === "set") return Object.keys(action.values);
    return action.kind === "count" ? action.name : (action.result ?? []);
  });
}

/** The words of the labels and actions. One that starts a path is also listed with its dot. */
function wordsOf(machine: Machine): Set<string> {
  const text = toText([...machine.states.values()] as unknown as Json);
  const words = text.match(/[\w-]+(?:\.(?=\w))?/g) ?? [];
  return new Set(words.flatMap((word) => [word, word.replace(/\.$/, "")]));
}

/** The introduction and `## Description` as the run's background. Other sections are for readers of the file. */
function backgroundOf({ sections }: Document, used: Set<Section>, { warn }: Source): string {
  const textOf = ({ lines }: Section): string => lines.join("\n").trim();
  const spare = sections.filter((section) => !used.has(section) && textOf(section));
  const isBackground = ({ level, title }: Section): boolean =>
    level < 2 || /^(description|overview|states)$/i.test(title);
  const left = spare.filter((section) => !isBackground(section)).map(({ title }) => title);
  if (left.length > 0) warn(`These sections are documentation, and are left out: ${left.join("; ")}.`);
  return paragraphs(...spare.filter(isBackground).map(textOf));
}

/** Workflows with a diagram call one another by file stem, and those of the manual by their `name`. */
function nameOf(frontMatter: RecordReader, document: Document, { fileName }: Source): string {
  const stem = fileName?.replace(/\.(md|markdown|mermaid)$/i, "") || undefined;
  const [name, title] = [frontMatter.text("name"), frontMatter.text("title")];
  const heading = document.sections.find(({ level }) => level === 1)?.title;
  return (document.diagram ? (stem ?? name) : (name ?? stem)) ?? title ?? (heading || "SwissArmyHammer workflow");
}

function convert(source: Source): JsonObject {
  const frontMatter = new RecordReader(source.markdown?.frontMatter);
  const document = readDocument(source.markdown?.body ?? "");
  const { machine, used } = readMachine(document, frontMatter, source);
  const declared = declaredInputs(frontMatter, source);
  const named = variablesSetBy(machine);
  const { steps, cleanup } = machineSteps({
    source,
    machine,
    ids: new IdPool(),
    budget: new TextBudget(),
    inputs: new Set(declared.keys()),
    variables: new Set([...declared.keys(), ...named, ...BUILT_IN_VARIABLES]),
    words: wordsOf(machine),
  });
  const saved = new Set(steps.flatMap(namesSavedBy));
  const inputs = [...declared, ...undeclaredInputs(steps, declared, source)];
  const name = nameOf(frontMatter, document, source);
  const [title, version] = [frontMatter.text("title"), frontMatter.text("version")];
  const background = backgroundOf(document, used, source);
  const converted = {
    name,
    description: frontMatter.text("description") ?? title,
    goal: title?.toLowerCase() === name.toLowerCase() ? undefined : title,
    version: validVersion(version) ?? coerceVersion(version)?.version,
    tags: [...new Set([...frontMatter.texts("tags"), ...frontMatter.texts("category")])],
    inputs: inputs.length > 0 ? Object.fromEntries(inputs) : undefined,
    // A caller is given every variable of a sub-workflow.
    outputs: [...new Set([...named, "result"])].filter((each) => saved.has(each)),
    context: background ? [background] : undefined,
    timeout_ms: asNumber(frontMatter.get("timeout_ms")),
    max_steps: MOST_TRANSITIONS * Math.min(Math.ceil(steps.length / machine.states.size), 100),
    finally: cleanup.length > 0 ? cleanup : undefined,
    steps,
  };
  const unused = frontMatter.unread().join(", ");
  if (unused) source.warn(`The front matter: Stepwise has no counterpart for ${unused}. Left out.`);
  return JSON.parse(JSON.stringify(converted));
}

export const swissArmyHammer: Format = { name: "SwissArmyHammer", recognizes, convert };
