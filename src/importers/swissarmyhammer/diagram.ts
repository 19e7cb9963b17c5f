// Mermaid's stateDiagram.
import { quoted } from "../../shared/values.ts";
import type { Source } from "../format.ts";
import { splitAt } from "./document.ts";
import type { Machine, State } from "./machine.ts";

const TERMINAL = "[*]";
const DECORATION =
  /^(%%|statediagram|(direction|classdef|class|style|title|hide|scale)\s+[^\s:-]|acc(title|descr)|---?$)/i;

/** Reads a diagram into the machine, and gives each state's description lines with their indentation. */
export function readDiagram(lines: string[], machine: Machine, { warn }: Source): Map<State, string[]> {
  const descriptions = new Map<State, string[]>();
  /** The composite states around the current line. They are flattened into an entrance and an exit. */
  const around: State[] = [];
  const exits = new Map<State, State>();
  const edges: { from: State; to?: State; label: string; isEntrance: boolean }[] = [];
  let inNote = false;

  function describe(state: State, text: string): void {
    const known = descriptions.get(state) ?? [];
    known.push(text);
    descriptions.set(state, known);
  }

  function readEdge(from: string, rest: string): void {
    const [to, label = ""] = splitAt(rest, /:/);
    const composite = around.at(-1);
    if (from === TERMINAL && !composite) {
      if (machine.start !== undefined) warn(`The diagram has a second start, ${to}. The run begins at the first.`);
      if (to !== TERMINAL) machine.start ??= machine.declare(to).name;
      return;
    }
    const source = from === TERMINAL && composite ? composite : machine.declare(from);
    const target = to === TERMINAL ? composite && exits.get(composite) : machine.declare(to);
    edges.push({ from: source, to: target, label, isEntrance: from === TERMINAL });
  }

  function readDeclaration(text: string): void {
    const [, title, rest = text] = /^"([^"]*)"\s+as\s+(.*)/i.exec(text) ?? [];
    const state = machine.declare(/^[^\s{<[:]*/.exec(rest)?.[0] ?? "");
    state.kind ??= /(?:<<|\[\[)(fork|join|choice)/.exec(rest.toLowerCase())?.[1] as State["kind"];
    if (title) describe(state, title);
    if (!rest.endsWith("{")) return;
    around.push(state);
    exits.set(state, machine.declare(`${state.name}.done`));
  }

  for (const written of lines) {
    const line = written.trim().replace(/:::[\w-]+|;$/g, "");
    const [head, description] = splitAt(line, /:/);
    const [from, rest] = splitAt(line, /-->/);
    if (inNote || /^note\s+(left|right)\s/i.test(line)) {
      inNote = inNote ? !/^end\s*note$/i.test(line) : description === undefined;
      warn("The diagram's notes are left out.");
    } else if (head.includes("-->")) {
      if (!line.startsWith("%%")) readEdge(from, rest ?? "");
    } else if (!line || DECORATION.test(line)) continue;
    else if (line === "}") around.pop();
    else if (/^state\s+[^\s:]/i.test(line)) readDeclaration(line.slice("state".length).trim());
    else if (/\s/.test(head)) warn(`The diagram's line ${quoted(line)} was not understood. Left out.`);
    else if (description === undefined) machine.declare(head);
    else describe(machine.declare(head), line.slice(line.indexOf(":") + 1).replace(/^ /, ""));
  }

  for (const { from, to, label, isEntrance } of edges) {
    const source = isEntrance ? from : (exits.get(from) ?? from);
    if (to) machine.connect(source, { to: to.name, label });
    else source.isFinal = true;
  }
  for (const [composite, exit] of exits) {
    if (composite.transitions.length > 1) [composite.kind, exit.kind] = ["fork", "join"];
  }
  return descriptions;
}
