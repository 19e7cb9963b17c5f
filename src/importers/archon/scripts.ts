// `bash` and `script` nodes as commands.

import { quoted } from "../../shared/values.ts";
import { textOf, textsOf } from "../loose.ts";
import type { StepFields } from "../lowering/blocks.ts";
import { FieldError } from "../source-error.ts";
import { literal } from "../text.ts";
import { findFile } from "./files.ts";
import type { Node } from "./scope.ts";
import { REFERENCE, type Texts } from "./texts.ts";

interface Language {
  extensions: string[];
  /** Matches a comment, a string literal, or a `$` outside both. An unclosed literal runs to its line's end. */
  tokens: RegExp;
  variable(name: string): string;
  parsed(expression: string): string;
  command(packages: string[], program: { code: string } | { path: string }): string[];
}

const inQuotes = (quote: string, stop = ""): string =>
  String.raw`${quote}(?:\\.|(?!${quote})[^\\${stop}])*(?:${quote})?`;
const ONE_LINE = [inQuotes('"', "\\n"), inQuotes("'", "\\n")];
const BARE = String.raw`\$[\w.-]+`;
const tokens = (...forms: string[]): RegExp => new RegExp([...forms, BARE].join("|"), "gs");

const JAVASCRIPT: Language = {
  extensions: ["ts", "js"],
  tokens: tokens(String.raw`//[^\n]*|/\*.*?(?:\*/|$)`, String.raw`(?:String\.raw)?${inQuotes("`")}`, ...ONE_LINE),
  variable: (name) => `process.env.${name}`,
  parsed: (expression) => `JSON.parse(${expression})`,
  command: (_, program) => [
    "bun",
    "--no-env-file",
    ...("code" in program ? ["-e", program.code] : ["run", program.path]),
  ],
};

const PYTHON: Language = {
  extensions: ["py"],
  tokens: tokens(String.raw`#[^\n]*`, `[rRfF]{0,2}(?:${[inQuotes('"""'), inQuotes("'''"), ...ONE_LINE].join("|")})`),
  variable: (name) => `__import__("os").environ["${name}"]`,
  parsed: (expression) => `__import__("json").loads(${expression})`,
  command: (packages, program) => [
    "uv",
    "run",
    ...packages.flatMap((name) => ["--with", name]),
    ...("code" in program ? ["python", "-c", program.code] : [program.path]),
  ],
};

/** Archon pastes values into a program's text. Here the program reads them from its environment, so they stay data. */
function withValuesAsData(
  code: string,
  language: Language,
  texts: Texts,
): { code: string; env: Record<string, string> } {
  const names = new Map<string, string>();
  function replaced(token: string, wrap: (variable: string) => string): string {
    let [result, kept] = ["", 0];
    for (const match of token.matchAll(REFERENCE)) {
      const placeholder = texts.placeholder(match);
      if (placeholder === undefined) continue;
      const name = names.get(placeholder) ?? `ARCHON_VALUE_${names.size + 1}`;
      names.set(placeholder, name);
      result += token.slice(kept, match.index) + wrap(language.variable(name));
      kept = match.index + match[0].length;
    }
    return result + token.slice(kept);
  }
  const rewritten = code.replace(language.tokens, (token) => {
    if (token.startsWith("$")) return replaced(token, language.parsed);
    const [opening, quote] = /^[\w.]*("""|'''|["'`])/.exec(token) ?? [];
    if (!opening) return token;
    const joined = replaced(token, (variable) => `${quote} + ${variable} + ${opening}`);
    return joined === token ? token : `(${joined})`;
  });
  return { code: rewritten, env: Object.fromEntries([...names].map(([placeholder, name]) => [name, placeholder])) };
}

export function bashFields(script: string, texts: Texts): StepFields {
  return { action: "shell", command: ["bash", "-c", texts.shellScript(script)], env: texts.environment(script) };
}

export function scriptFields({ id, fields, path, scope }: Node, script: string, texts: Texts): StepFields {
  const runtime = textOf(fields.runtime);
  if (runtime !== "bun" && runtime !== "uv") {
    throw new FieldError([...path, "runtime"], `${quoted(fields.runtime ?? "")} is no runtime. Use bun or uv.`);
  }
  const language = runtime === "bun" ? JAVASCRIPT : PYTHON;
  const packages = textsOf(fields.deps).map(literal);
  if (!/^[\w.-]+$/.test(script)) {
    const { code, env } = withValuesAsData(script, language, texts);
    const command = language.command(packages, { code: literal(code) });
    return { action: "shell", command, env: { ...texts.environment(script), ...env } };
  }
  const { source } = scope.conversion;
  const names = language.extensions.map((extension) => `${script}.${extension}`);
  const found = findFile(source, "scripts", names);
  const file = `.archon/${found?.path ?? `scripts/${names[0]}`}`;
  if (!found) source.warn(`Node ${id}: the script ${script} was not found. The step runs ${file}.`);
  return {
    action: "shell",
    command: language.command(packages, { path: literal(file) }),
    env: texts.environment(found?.text),
  };
}
