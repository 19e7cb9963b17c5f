// One line of an action list, such as `execute prompt "review" with file="a.rs"`.
import { asNumber, isObject, type Json, ownField, parseJson, quoted, toText } from "../../shared/values.ts";
import type { Source } from "../format.ts";
import type { Action, Argument } from "./machine.ts";

const UNIT_MS: Record<string, number> = { ms: 1, mil: 1, s: 1000, m: 60_000, h: 3_600_000, d: 86_400_000 };
const VERB =
  /^(execute\s+prompt|run\s+workflow|delegate(?:\s+to)?|log(?:\s+(?:warning|error|info))?|abort(?:\s+with\s+message)?|prompt|shell)\s*(?=["'`])/i;

/** `5s`, `2 minutes` or a bare number of seconds, in milliseconds. */
export function durationOf(text: string): number | undefined {
  const [, amount, unit = ""] = /^(\d{1,9}(?:\.\d+)?)\s*([a-z]*)$/.exec(text.trim().toLowerCase()) ?? [];
  const factor = ownField(UNIT_MS, /^(ms|mil)/.exec(unit)?.[0] ?? unit[0] ?? "s");
  return amount === undefined || factor === undefined ? undefined : Number(amount) * factor;
}

/** The quoted text at the start, and what follows. Quotes inside Liquid's braces do not end it. */
function leadingQuote(text: string): [string, string] | undefined {
  const quote = text[0] ?? "";
  if (!/["'`]/.test(quote)) return undefined;
  let [value, inLiquid] = ["", false];
  for (let at = 1; at < text.length; at++) {
    const pair = text.slice(at, at + 2);
    if (pair === "{{" || pair === "{%") inLiquid = true;
    if (pair === "}}" || pair === "%}") inLiquid = false;
    if (text[at] === quote && !inLiquid) return [value, text.slice(at + 1).trim()];
    if (pair === `\\${quote}`) at++;
    value += text[at];
  }
  return undefined;
}

/** Reads `key="value" key=value …`, some perhaps inside `{% if %}`. `rest` is what did not fit. */
export function readArguments(text: string): { args: Argument[]; rest: string } {
  const args: Argument[] = [];
  let [rest, guard] = [text.trim(), undefined as string | undefined];
  for (;;) {
    rest = rest.replace(/^(?:with\b(?!=)|,)/i, "").trimStart();
    const [tag, keyword, test = ""] = /^\{%-?\s*(if|else|endif)\b([^%]*)%\}/.exec(rest) ?? [];
    const [assignment, name] = /^([\w.-]+)\s*=\s*/.exec(rest) ?? [];
    if (tag) {
      const opened = keyword === "if" ? `{% if ${test.replace(/-$/, "").trim()} %}` : `${guard}{% else %}`;
      guard = keyword === "endif" ? undefined : opened;
      rest = rest.slice(tag.length).trimStart();
    } else if (assignment && name) {
      const written = rest.slice(assignment.length);
      const word = /^(?:\{\{[^{}]*\}\}|\{[^%{}][^{}]*\}|[^\s,{])*/.exec(written)?.[0] ?? "";
      const [value, after] = leadingQuote(written) ?? [word, written.slice(word.length).trimStart()];
      args.push({ name, value, guard });
      rest = after;
    } else {
      return { args, rest };
    }
  }
}

/** SwissArmyHammer stores a value that reads as JSON with its type. */
export function typed(value: Json): Json {
  return typeof value === "string" ? (parseJson(value) ?? value) : value;
}

export function logAction(text: string, level: string): Action {
  const label = /warning|error/.exec(level)?.[0].toUpperCase();
  return { kind: "log", text: label ? `${label}: ${text}` : text };
}

function quotedAction(verb: string, text: string, given: Argument[], source: Source): Action {
  const args = [...given];
  const take = (name: string): string | undefined => {
    const index = args.findIndex((argument) => argument.name.toLowerCase() === name);
    return index < 0 ? undefined : toText(args.splice(index, 1)[0]?.value ?? "");
  };
  const result = take("result");
  if (verb.startsWith("execute")) return { kind: "prompt", name: text, args, result };
  if (/^(run|delegate)/.test(verb)) return { kind: "workflow", name: text, args, result };
  let action: Action = { kind: "prose", text, result };
  if (verb === "shell") {
    const [timeout, workingDir, env] = [take("timeout"), take("working_dir"), parseJson(take("env") ?? "")];
    const timeoutMs = timeout === undefined ? undefined : durationOf(timeout);
    if (timeout && !timeoutMs) source.warn(`The timeout ${quoted(timeout)} is not a fixed time. Left out.`);
    action = { kind: "shell", command: text, result, timeoutMs, workingDir, env: isObject(env) ? env : undefined };
  } else if (verb.startsWith("abort")) {
    action = { kind: "abort", text };
  } else if (verb.startsWith("log")) {
    action = logAction(text, verb);
  }
  const unused = args.map(({ name }) => name).join(", ");
  if (unused) source.warn(`The ${verb} action has no use for ${unused}. Left out.`);
  return action;
}

function waitAction(line: string): Action | undefined {
  if (/^wait\s+for\s+user\b/i.test(line)) return { kind: "ask", text: line };
  const time = /^wait\s+(?:for\s+)?(\S.*)$/i.exec(line)?.[1] ?? "";
  const [, variable, unit = ""] = /^(?:\$\{|\{\{)([^{}]+)\}\}?\s*([a-z]+)$/i.exec(time) ?? [];
  const factor = asNumber(durationOf(`1 ${unit}`));
  const duration = variable && factor ? `{{ ${variable.trim()} | times: ${factor} }}` : durationOf(time);
  return duration === undefined ? undefined : { kind: "wait", duration };
}

/** The action that a line states, or `undefined` if it is prose. */
export function readAction(line: string, source: Source): Action | undefined {
  if (/^abort$/i.test(line)) return { kind: "abort", text: "The workflow was aborted." };
  const [opening = "", verb] = VERB.exec(line) ?? [];
  const [text, after = ""] = leadingQuote(line.slice(opening.length)) ?? [];
  if (verb && text?.trim()) {
    const { args, rest } = readArguments(after);
    const inner = line.slice(opening.length + 1, -1);
    // Quotes inside a message or a command are often left unescaped.
    if (
      rest &&
      args.length === 0 &&
      line.endsWith(line[opening.length] ?? "") &&
      /^(log|prompt|shell|abort)/i.test(verb)
    ) {
      return quotedAction(verb.toLowerCase(), inner, [], source);
    }
    if (rest) source.warn(`In the action ${quoted(line)}, ${quoted(rest)} was not understood. Left out.`);
    return quotedAction(verb.toLowerCase(), text, args, source);
  }
  const { args, rest } = readArguments(/^set\s+(\S.*)$/is.exec(line)?.[1] ?? "");
  if (args.length === 0 || rest) return waitAction(line);
  return { kind: "set", values: Object.fromEntries(args.map((each) => [each.name, typed(guarded(each))])) };
}

export function guarded({ value, guard }: Argument): Json {
  return guard ? `${guard}${toText(value)}{% endif %}` : value;
}
