import { StepwiseError } from "../shared/errors.ts";
import { type Lookup, toText } from "../shared/values.ts";
import { refuseValuesReadAsCode, SHELL_NAME, valueCannotGoInto } from "./shell-reparsing.ts";
import { renderText } from "./templates.ts";

/** A POSIX shell script in which substituted values appear only as references to the variables in `values`. */
export interface Script {
  script: string;
  values: Record<string, string>;
}

/** Text that no shell gives a meaning to, in or out of quotes. */
const PLAIN_WORD = /^[\w@%+:,./-]+$/;
const SHELL_PROGRAM = new RegExp(`(^|[/\\\\])${SHELL_NAME}(\\.exe)?$`);
const MARKER = /\0(\d+)\0/y;
const HERE_DOCUMENT = /<<-?[ \t]*(["'\\]?)(\w+)["']?/y;

export function quoteWord(word: string): string {
  return PLAIN_WORD.test(word) ? word : `'${word.replaceAll("'", `'\\''`)}'`;
}

type Quoting = "'" | '"' | "(" | "`" | "((" | "#" | "<<" | "<<'";

function referenceTo(name: string, quoting: Quoting | undefined): string {
  if (quoting === "((" || quoting === "<<'") {
    throw valueCannotGoInto(quoting === "((" ? "shell arithmetic" : "a quoted here-document");
  }
  if (quoting === "'") return `'"\${${name}}"'`;
  return quoting === '"' || quoting === "<<" ? `\${${name}}` : `"\${${name}}"`;
}

/** Follows a script's quoting from left to right. */
class QuoteTracker {
  private readonly open: Quoting[] = [];
  private hereDocument?: { quoting: Quoting; end: string };

  get current(): Quoting | undefined {
    return this.open.at(-1);
  }

  /** Takes in the syntax at `at`, and says how many characters that was. */
  consume(text: string, at: number): number {
    const { current } = this;
    const character = text[at];
    if (character === "\n") return this.endLine(text, at);
    if (current === "#" || current === "<<" || current === "<<'") return 1;
    if (current === "'") return character === "'" ? this.leave(1) : 1;
    if (character === "\\") return text[at + 1] === "\0" ? 1 : 2;
    if (text.startsWith("$((", at)) return this.enter("((", 3);
    if (text.startsWith("$(", at)) return this.enter("(", 2);
    if (character === '"' || character === "`") return current === character ? this.leave(1) : this.enter(character, 1);
    if (current === '"') return 1;
    if (current === "((") return text.startsWith("))", at) ? this.leave(2) : 1;
    if (text.startsWith("((", at)) return this.enter("((", 2);
    if (character === "'" || character === "(") return this.enter(character, 1);
    if (character === ")" && current === "(") return this.leave(1);
    if (character === "#" && /\s/.test(text[at - 1] ?? " ")) return this.enter("#", 1);
    if (text.startsWith("<<<", at)) return 3;
    HERE_DOCUMENT.lastIndex = at;
    const here = HERE_DOCUMENT.exec(text);
    if (here) this.hereDocument = { quoting: here[1] ? "<<'" : "<<", end: here[2] ?? "" };
    return here?.[0].length ?? 1;
  }

  private endLine(text: string, at: number): number {
    if (this.current === "#") this.leave(1);
    if (!this.hereDocument) return 1;
    if (this.current !== this.hereDocument.quoting) this.enter(this.hereDocument.quoting, 1);
    const lineEnd = text.indexOf("\n", at + 1);
    if (text.slice(at + 1, lineEnd < 0 ? undefined : lineEnd).trim() !== this.hereDocument.end) return 1;
    this.hereDocument = undefined;
    return this.leave(1);
  }

  private enter(quoting: Quoting, length: number): number {
    this.open.push(quoting);
    return length;
  }

  private leave(length: number): number {
    this.open.pop();
    return length;
  }
}

/**
 * Renders a text command so that substituted values stay data. A shell does not parse what a variable expands to,
 * so even where the quoting is misjudged a value cannot run.
 */
export function renderScript(command: string, lookup: Lookup): Script {
  if (/\{%-?\s*(echo|cycle|liquid)\b/.test(command)) {
    throw new StepwiseError("A command cannot use the echo, cycle or liquid tags. Write {{name}} for a value.");
  }
  const substituted: string[] = [];
  const marked = renderText(command.replaceAll("\0", ""), lookup, (value) => {
    const text = toText(value);
    return PLAIN_WORD.test(text) ? text : `\0${substituted.push(text) - 1}\0`;
  });
  refuseValuesReadAsCode(marked);
  const values: Record<string, string> = {};
  const quotes = new QuoteTracker();
  let script = "";
  for (let at = 0; at < marked.length; ) {
    MARKER.lastIndex = at;
    const marker = MARKER.exec(marked);
    const length = marker?.[0].length ?? quotes.consume(marked, at);
    if (marker) {
      const name = `STEPWISE_VALUE_${Number(marker[1]) + 1}`;
      values[name] = substituted[Number(marker[1])] ?? "";
      script += referenceTo(name, quotes.current);
    } else {
      script += marked.slice(at, at + length);
    }
    at += length;
  }
  return { script, values };
}

/** A script with its values as one text that can be pasted into a shell. */
export function scriptText({ script, values }: Script): string {
  const assignments = Object.entries(values).map(([name, value]) => `${name}=${quoteWord(value)}`);
  return [...assignments, script].join("\n");
}

/** Where the script is in an argument list that starts a shell with `-c`, also behind `env` or `timeout`. */
function scriptIndex(words: string[]): number {
  const shell = words.findIndex((word) => SHELL_PROGRAM.test(word));
  const flag = words.findIndex((word, index) => index > shell && /^-[a-z]*c[a-z]*$/.test(word));
  const isOption = (index: number): boolean =>
    /^[-+]/.test(words[index] ?? "") || /^[-+][a-z]*o$/i.test(words[index - 1] ?? "");
  return shell < 0 || flag < 0 ? -1 : words.findIndex((_, index) => index > flag && !isOption(index));
}

/** Renders an argument list. In a script among the arguments, values must stay data too. */
export function renderArguments(words: string[], lookup: Lookup): string[] {
  const script = scriptIndex(words);
  return words.map((word, index) =>
    index === script ? scriptText(renderScript(word, lookup)) : renderText(word, lookup),
  );
}
