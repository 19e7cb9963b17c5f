// A gate with named options. An approval is a yes or a no, so the person names any other option in the comment.

import { paragraphs } from "../../shared/markdown.ts";
import { literal } from "../text.ts";

export interface GateOptions {
  /** What a plain yes stands for. */
  yes: string;
  /** What a no stands for. */
  no: string;
  /** The options that a yes can name in its comment. */
  others: string[];
}

export function gateMessage(message: string, { yes, others }: GateOptions): string {
  if (others.length === 0) return message;
  const advice = `Approving means "${yes}". For another choice, approve with a comment that begins with it: ${others.join(", ")}.`;
  return paragraphs(message, literal(advice));
}

/** The expression for the chosen option. `decision` is the variable that holds the approval's result. */
export function chosenOption(decision: string, { yes, no, others }: GateOptions): string {
  const comment = `lower(default(${decision}.comment, ""))`;
  // One option may be the start of another.
  const longestFirst = others.toSorted((first, second) => second.length - first.length);
  const named = longestFirst.map(
    (option) => `startsWith(${comment}, ${JSON.stringify(option.toLowerCase())}) ? ${JSON.stringify(option)} : `,
  );
  return `default(${decision}.approved, false) ? (${named.join("")}${JSON.stringify(yes)}) : ${JSON.stringify(no)}`;
}
