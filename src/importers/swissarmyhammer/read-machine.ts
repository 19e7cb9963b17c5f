// Tells the dialects apart and reads them into one machine.
import { StepwiseError } from "../../shared/errors.ts";
import { didYouMean } from "../../shared/suggest.ts";
import { quoted } from "../../shared/values.ts";
import type { Source } from "../format.ts";
import type { RecordReader } from "../record-reader.ts";
import { readDiagram } from "./diagram.ts";
import { bare, type Document, type Item, itemsOf, type Section, splitAt, wholeText } from "./document.ts";
import { readInlineState } from "./inline-actions.ts";
import { Machine, type State } from "./machine.ts";
import { fieldsOf, SectionReader } from "./state-sections.ts";
import { readAction } from "./verbs.ts";

/** `## Actions` with its subsections: it lasts until the next `##`. */
function actionSections({ sections }: Document): Section[] {
  const start = sections.findIndex(({ title }) => /^actions$/i.test(title));
  const end = sections.findIndex(({ level }, index) => index > start && level <= 2);
  return start < 0 ? [] : sections.slice(start, end < 0 ? undefined : end);
}

export function actionItems(document: Document): Item[] {
  return actionSections(document).flatMap(({ lines }) => itemsOf(lines));
}

/** Without a diagram, the states are the subsections of `## States` and all that have a state's fields. */
export function stateSections({ sections }: Document): Section[] {
  let underStates = false;
  const isTarget = (section: Section): boolean => section.level === 3 && underStates;
  return sections.filter((section) => {
    if (section.level <= 2) underStates = /^states$/i.test(section.title);
    const fields = fieldsOf(section);
    const isDescribed = section.level === 3 && fields.has("description");
    return isTarget(section) || isDescribed || ["actions", "transitions", "next"].some((name) => fields.has(name));
  });
}

function readActionList(document: Document, machine: Machine, source: Source): void {
  for (const item of actionItems(document)) {
    const [name, text] = splitAt(wholeText(item), /:/);
    const state = machine.find(bare(name));
    if (!state || text === undefined) {
      source.warn(`The action ${quoted(item.text)} names no state of the diagram. Left out.`);
      continue;
    }
    const line = text.replace(/^\*\*/, "").trim();
    const action = readAction(line.replace(/^`([^`]*)`$/, "$1"), source);
    if (line && !action)
      source.warn(`The action of ${state.name} is prose, which SwissArmyHammer skips. The model gets it.`);
    if (state.actions.length > 0) source.warn(`${state.name} has several actions. The last one counts.`);
    state.actions = line ? [action ?? { kind: "prose", text: line, keepsResult: true }] : [];
    machine.survivesFailure = true;
  }
}

function startOf(machine: Machine, frontMatter: RecordReader, hasDiagram: boolean): string {
  const named = frontMatter.text("initial_state");
  const names = [...machine.states.keys()];
  const start = machine.start ?? machine.find(named ?? (hasDiagram ? undefined : names[0]))?.name;
  if (start !== undefined) return start;
  if (named === undefined) throw new StepwiseError("The diagram has no start. Add a line such as [*] --> first_state.");
  throw new StepwiseError(`initial_state is ${quoted(named)}, but there is no such state.${didYouMean(named, names)}`);
}

/** The machine, and the sections that went into it. */
export function readMachine(
  document: Document,
  frontMatter: RecordReader,
  source: Source,
): { machine: Machine; used: Set<Section> } {
  const machine = new Machine();
  const { diagram } = document;
  const descriptions = diagram ? readDiagram(diagram, machine, source) : new Map<State, string[]>();
  const used = new Set(diagram ? actionSections(document) : []);
  if (diagram) readActionList(document, machine, source);
  const hasActionList = machine.survivesFailure;

  const sections = new Map<State, ReturnType<typeof fieldsOf>>();
  for (const section of hasActionList ? [] : stateSections(document)) {
    const state = diagram ? machine.find(section.title) : machine.declare(section.title);
    if (!state || sections.has(state)) continue;
    sections.set(state, fieldsOf(section));
    used.add(section);
  }
  for (const [state, lines] of descriptions)
    readInlineState(state, lines, !hasActionList && !sections.has(state), source);
  const reader = new SectionReader(machine, sections, diagram !== undefined, source);
  for (const [state, fields] of sections) reader.read(state, fields);

  const states = [...machine.states.values()];
  if (!hasActionList && states.every(({ actions }) => actions.length === 0)) {
    source.warn("No state has an action, so the model gets each state's name as its instruction.");
    for (const state of states.filter(({ kind }) => !kind))
      state.actions = [{ kind: "prose", text: state.title ?? state.name }];
  }
  machine.start = startOf(machine, frontMatter, diagram !== undefined);
  const handler = frontMatter.text("on_error");
  machine.errorState = machine.find(handler ?? (diagram ? undefined : "error"))?.name;
  if (handler && !machine.errorState) source.warn(`on_error is ${quoted(handler)}, which is no state. Left out.`);
  return { machine, used };
}
