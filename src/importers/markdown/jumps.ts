import { type JsonObject, shorten } from "../../shared/values.ts";
import { compact } from "../loose.ts";
import { type Line, plainTitle } from "../reading/markdown.ts";
import type { Span } from "./candidates.ts";

const JUMP =
  /\b(?:(?:go|skip|jump|return|proceed|continue|loop|move)(?: (?:back|ahead|directly|straight|on)){0,2} (?:to|with|at)|(?:repeat|restart|start again|start over)(?: from| at)?) (step|phase|stage)s? (\d{1,4}[a-z]?)\b(?!\.\d)/gi;
const OWN_STEP = /^[-+#\s]*((?:step|phase|stage) \d{1,4}[a-z]?) ?[:.)–—-](?!\d)/i;
/** A number ends a sentence only after a word, since an item may begin with one. */
const SENTENCE_END = /(?<=(?:[a-z)]|[a-z] \d{1,4})[.!?]) (?=[A-Z])/;
/** Prose gives a loop no bound, and a model that always says "again" must still come to an end. */
export const MOST_RETURNS = 10;
const MOST_JUMPS = 20;

/** A sentence as it can stand between quotes in a condition, where nothing in it is taken for an operator or a template. */
function quotable(sentence: string): string {
  const short = shorten(sentence.slice(0, 400).replace(/^([-+]|\d+[.)]) /, ""), 300);
  return short.replaceAll('"', "'").replace(/\{[{%]+|[%}]+\}/g, "");
}

/** Finds the steps that "go back to step 2" and the like lead to. */
export class Jumps {
  private readonly byName = new Map<string, number[]>();

  constructor(
    private readonly spans: Span[],
    private readonly ids: (string | number)[],
  ) {
    for (const [index, { word = "step", label }] of spans.entries()) {
      const name = `${word} ${label}`;
      if (!this.byName.get(name)?.push(index)) this.byName.set(name, [index]);
    }
  }

  /** The conditions of a branch after the step at `from`. The model judges each, by the author's own sentence. */
  armsAfter(from: number, lines: Line[]): JsonObject[] {
    const span = this.spans[from];
    const all = lines.slice(span?.start, span?.end).filter(({ isCode }) => !isCode);
    // "Go to step 3" in a step that has a "Step 3" of its own means that one.
    const ownSteps = new Set(all.map(({ text }) => OWN_STEP.exec(plainTitle(text))?.[1]?.toLowerCase()));
    const prose = all.filter(({ heading }) => !heading);
    const sentences = new Map<number, string[]>();
    for (const sentence of prose.flatMap(({ text }) => plainTitle(text).split(SENTENCE_END))) {
      for (const [, word, label] of sentence.matchAll(JUMP)) {
        const name = `${word} ${label}`.toLowerCase();
        const [target, ...namesakes] = ownSteps.has(name) ? [] : (this.byName.get(name) ?? []);
        const isJump = target !== undefined && namesakes.length === 0 && target !== from + 1 && target !== from;
        if (!isJump) continue;
        const said = quotable(sentence);
        sentences.set(target, [...(sentences.get(target) ?? []).slice(0, MOST_JUMPS), said]);
      }
    }
    return Array.from(sentences, ([target, said]) =>
      compact({
        if: `this applies now: "${[...new Set(said)].join('" or "')}"`,
        goto_step: this.ids[target],
        max_times: target < from ? MOST_RETURNS : undefined,
      }),
    );
  }
}
