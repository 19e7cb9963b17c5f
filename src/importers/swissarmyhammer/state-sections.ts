// The dialects with a `### State` section for each state. A diagram, where there is one, alone defines the graph.
import { StepwiseError } from "../../shared/errors.ts";
import { paragraphs } from "../../shared/markdown.ts";
import { didYouMean } from "../../shared/suggest.ts";
import { asNumber, quoted } from "../../shared/values.ts";
import type { Source } from "../format.ts";
import { TextBudget } from "../text-budget.ts";
import { ARROW, type BulletScope, readBullets } from "./bullet-actions.ts";
import { bare, type Item, itemsOf, type Section, splitAt, wholeText } from "./document.ts";
import { settingsOf } from "./inline-actions.ts";
import { type Action, type Machine, type State, withInner } from "./machine.ts";

/** A section's lines by the `**Label**:` above them, in lower case. Those before any label are under "". */
type Fields = Map<string, string[]>;

const LABEL = /^(?:[-*] )?\*\*([a-z ]{1,30})(?::\*\*|\*\*:)/i;
const PLAIN_LABEL = /^(description|actions?|transitions?|next|type|error handling|retry):/i;
const END_NAME = /^(end|\[\]|none)$/i;

export function fieldsOf(section: Section): Fields {
  let lines: string[] = [];
  const fields: Fields = new Map([["", lines]]);
  for (const line of section.lines) {
    const [opening, label] = LABEL.exec(line.trim()) ?? PLAIN_LABEL.exec(line) ?? [];
    if (opening === undefined || label === undefined) {
      lines.push(line);
      continue;
    }
    const name = label.toLowerCase().replace(/^(action|transition)$/, "$1s");
    lines = fields.get(name) ?? [];
    fields.set(name, lines);
    lines.push(line.trim().slice(opening.length).trim());
  }
  return fields;
}

/** A field's bullets. Text beside the label, or on a line of its own, counts as one. */
function bulletsOf(lines: string[] = []): Item[] {
  const loose: Item[] = [];
  const items = itemsOf(lines, (text) => loose.push({ text, nested: [] }));
  return [...loose, ...items];
}

function isPlainProse(action: Action | undefined): action is Extract<Action, { kind: "prose" }> {
  return action?.kind === "prose" && !action.condition && !action.ignoresErrors && !action.timeoutMs;
}

/** Prose bullets in a row are one instruction, so that they cost one turn. */
function mergeProse(actions: Action[], introduction: string): Action[] {
  const merged: Action[] = [];
  for (const action of actions) {
    const last = merged.at(-1);
    if (isPlainProse(last) && isPlainProse(action)) last.text += `\n${action.text}`;
    else merged.push(action);
  }
  const first = merged.find(isPlainProse);
  if (first) first.text = paragraphs(introduction, first.text);
  return merged;
}

function retryOf(lines: string[]): State["retry"] {
  const settings = settingsOf(bulletsOf(lines).map(({ text }) => text));
  return {
    error_handling: "retry",
    retry_count: Math.max(0, (asNumber(settings.get("max_attempts")) ?? 3) - 1),
    retry_delay_ms: asNumber(settings.get("delay_ms")),
    backoff: (["fixed", "linear", "exponential"] as const).find((kind) => kind === settings.keyword("backoff")),
  };
}

export class SectionReader {
  private readonly budget = new TextBudget();
  private readonly loopBodies = new Map<State, Action[]>();

  constructor(
    private readonly machine: Machine,
    private readonly sections: Map<State, Fields>,
    private readonly hasDiagram: boolean,
    private readonly source: Source,
  ) {}

  read(state: State, given: Fields): void {
    const fields = new Map(given);
    const take = (name: string): string[] | undefined => {
      const lines = fields.get(name);
      fields.delete(name);
      return lines;
    };
    const textOf = (name: string): string => take(name)?.join("\n").trim() ?? "";
    const type = textOf("type").toLowerCase();
    state.kind ??= /^(fork|join|choice)/.exec(type)?.[0] as State["kind"];
    state.title = textOf("description") || state.title;
    state.isCleanup = /^true\b/i.test(textOf("always execute"));
    const [retry, environment] = [take("retry"), take("environment")];
    if (retry) state.retry = retryOf(retry);

    const ways = (name: string): Item[] => bulletsOf(take(name)).filter(() => !this.hasDiagram);
    const unread = ways("error handling").filter((item) => !this.connect(state, item.text));
    const actions = readBullets(bulletsOf(take("actions")), this.scopeOf(state));
    for (const item of [...ways("transitions"), ...ways("next")]) {
      if (!this.connect(state, item.text)) throw this.unknownTarget(state, item.text);
    }
    const env = settingsOf(bulletsOf(environment).map(({ text }) => text)).data;
    for (const action of actions.flatMap(withInner)) if (action.kind === "shell" && environment) action.env = env;

    const remarks = [textOf(""), ...[...fields].map(([name, lines]) => `${name}: ${lines.join("\n").trim()}`)];
    const notes = paragraphs(...remarks, ...unread.map(wholeText));
    const needsOwnStep = notes !== "" || (actions.length === 0 && state.transitions.length > 0 && !state.kind);
    if (needsOwnStep && (notes || state.title) && !actions.some(isPlainProse))
      actions.unshift({ kind: "prose", text: "" });
    if (state.actions.length === 0) state.actions = mergeProse(actions, paragraphs(state.title, notes));
  }

  /** Adds `condition → target` or a bare target. It is false where the target is no state. */
  private connect(state: State, text: string): boolean {
    const [label, to] = ARROW.test(text) ? splitAt(text, ARROW) : ["", text];
    const name = bare(splitAt(to ?? "", /[(#]/)[0]);
    const target = this.machine.find(name);
    if (target || END_NAME.test(name)) this.machine.connect(state, { label, to: target?.name });
    return target !== undefined || END_NAME.test(name);
  }

  private unknownTarget(state: State, text: string): StepwiseError {
    const hint = didYouMean(bare(splitAt(text, ARROW)[1] ?? text), [...this.machine.states.keys()]);
    return new StepwiseError(
      `The transition ${quoted(text)} of ${state.name} leads to no state.${hint} Write "condition → state", and give that state a ### section.`,
    );
  }

  private scopeOf(state: State): BulletScope {
    const inner: BulletScope = { source: this.source, branch: () => false, actionsOf: () => undefined, depth: 0 };
    return {
      ...inner,
      branch: ({ label, to }) => !this.hasDiagram && this.connect(state, `${label} → ${to}`),
      actionsOf: (name) => {
        const body = this.machine.find(name);
        if (!body) return undefined;
        body.isLoopBody = true;
        const lines = this.sections.get(body)?.get("actions") ?? [];
        this.budget.spend(lines.join("\n"));
        const actions = this.loopBodies.get(body) ?? mergeProse(readBullets(bulletsOf(lines), inner), "");
        this.loopBodies.set(body, actions);
        return actions;
      },
    };
  }
}
