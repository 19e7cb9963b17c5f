import { isObject, type Json, type JsonObject } from "../../shared/values.ts";
import { positionAt, SourceError } from "../source-error.ts";
import type { Parsed } from "./parsed.ts";
import { PLAIN_READING, type Reading } from "./reading.ts";
import { readYaml } from "./yaml.ts";

export type Syntax = "json" | "yaml" | "markdown";

const YAML_KEY = /^["']?[\w$-]+["']? ?:(\s|$)/;
const FENCED = /^(\s*)(`{3,}|~{3,})[\w-]*[ \t]*(?=\n)/;

/** Text that is one code fence, as models send it, without the fence. Its lines keep their numbers. */
export function unfenced(text: string): string {
  const [opening = "", blank = "", fence] = FENCED.exec(text) ?? [];
  const rest = text.slice(opening.length).trimEnd();
  const isWhole = fence !== undefined && rest.endsWith(`\n${fence}`) && !rest.slice(0, -1).includes(`\n${fence}`);
  return isWhole ? blank + rest.slice(0, -fence.length) : text;
}

function frontMatterRange(text: string): { start: number; end: number; bodyStart: number } | undefined {
  const start = /^\s*---[ \t]*\n/.exec(text)?.[0].length;
  const closing = start === undefined ? null : /^(---|\.\.\.)[ \t]*$\n?/m.exec(text.slice(start));
  if (start === undefined || !closing) return undefined;
  return { start, end: start + closing.index, bodyStart: start + closing.index + closing[0].length };
}

function looksLikeYaml(text: string): boolean {
  const outermost = text.split("\n").filter((line) => /^[^\s#%]/.test(line) && !/^(---|\.\.\.)/.test(line));
  if (!YAML_KEY.test(outermost[0] ?? text.trimStart())) return false;
  if (outermost.some((line) => /^\d+[.)] /.test(line))) return false;
  const hasStepsKey = outermost.some((line) => /^(steps|nodes|states):/.test(line));
  return hasStepsKey || outermost.every((line) => YAML_KEY.test(line) || /^[-\]}]/.test(line));
}

/** The content decides. The extension settles what it leaves open, so that a broken file gets its own syntax's error. */
export function syntaxOf(text: string, fileName = ""): Syntax {
  if (/^\s*(\{(?![{%])|\/[/*]|\[\s*[{\]])/.test(text)) return "json";
  if (/\.ya?ml$/i.test(fileName)) return "yaml";
  const range = frontMatterRange(text);
  if (range && text.slice(range.bodyStart).trim()) return "markdown";
  if (/\.(md|markdown)$/i.test(fileName)) return "markdown";
  if (looksLikeYaml(text)) return "yaml";
  return /\.jsonc?$/i.test(fileName) ? "json" : "markdown";
}

/** Slash commands and skills are read leniently by their own tools, so `description: Use when: x` is common. */
function readLooseFields(yaml: string, reading: Reading): JsonObject | undefined {
  const withoutLines = {
    ...reading,
    warn: (message: string) => reading.warn(message.replace(/^Line \d+/, "Front matter")),
  };
  const entries = yaml.split(/\n(?=[\w-]+:)/).map((field): [string, Json][] | undefined => {
    try {
      const { value } = readYaml(field, withoutLines);
      return isObject(value) ? Object.entries(value) : value === null ? [] : undefined;
    } catch {
      const [, name, value = ""] = /^(description|argument-hint|allowed-tools|title): (.*)$/is.exec(field.trim()) ?? [];
      return name ? [[name, value.replace(/\s+/g, " ")]] : undefined;
    }
  });
  return entries.includes(undefined) ? undefined : Object.fromEntries(entries.flatMap((found) => found ?? []));
}

const MOST_LOOSE_CHARACTERS = 20_000;

function readFrontMatter(text: string, reading: Reading, start: number, end: number): Parsed {
  try {
    return readYaml(text, reading, start, end);
  } catch (error) {
    const value = end - start < MOST_LOOSE_CHARACTERS ? readLooseFields(text.slice(start, end), reading) : undefined;
    if (!value) throw error;
    return { value, offsetOf: () => start };
  }
}

/** Markdown's front matter, with its top-level keys in lower case, and the body after it. */
export function splitMarkdown(
  text: string,
  reading: Reading = PLAIN_READING,
): { frontMatter: JsonObject; body: string; parsed?: Parsed } {
  const range = frontMatterRange(text);
  if (!range && /^\s*---[ \t]*\n[\w-]+:/.test(text)) {
    throw new SourceError(
      "The front matter is not closed. End it with a line of ---.",
      positionAt(text, text.indexOf("-")),
    );
  }
  const parsed = range && readFrontMatter(text, reading, range.start, range.end);
  const value = parsed?.value ?? {};
  // Two rules with prose between them are not front matter.
  if (!isObject(value)) return { frontMatter: {}, body: text };
  const entries = Object.entries(value).map(([key, item]) => [key.toLowerCase(), item]);
  return { frontMatter: Object.fromEntries(entries), body: text.slice(range?.bodyStart), parsed };
}
