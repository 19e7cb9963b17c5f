import * as z from "zod";
import { renderArguments, renderScript } from "../language/shell-command.ts";
import { renderText } from "../language/templates.ts";
import { byteSize } from "../shared/limits.ts";
import { codeBlock, inlineCode, paragraphs } from "../shared/markdown.ts";
import { isObject, type Json, type Lookup, lookupWith, structured, textsIn, toText } from "../shared/values.ts";
import { builtInAction } from "./definition.ts";
import { exitCodeIn, suggestsFailure } from "./exit-codes.ts";
import { field, lateField, lateValue, template } from "./fields.ts";

const word = z.union([z.string(), z.number()]);
const STDIN = lateField(z.string().describe("Text for the command's standard input, of any length"));

/** No system refuses a command line that is shorter. */
const ALWAYS_FITS = 8000;

/** The placeholder that gives the most text, for the error where a command line turns out too long. */
function longestPlaceholder(templates: Json, lookup: Lookup): string | undefined {
  let [longest, most]: [string | undefined, number] = [undefined, ALWAYS_FITS];
  for (const template of textsIn(templates)) {
    renderText(template, lookup, (value, path) => {
      const { length } = toText(value);
      if (length > most) [longest, most] = [path, length];
      return "";
    });
  }
  return longest;
}

export const shellAction = builtInAction({
  name: "shell",
  fields: {
    command: field(
      z.union([z.string().min(1), z.array(word).min(1)], "Give text, or a list of arguments."),
      "template",
    ),
    working_dir: template,
    env: field(z.record(z.string(), z.union([z.string(), z.number(), z.boolean()])), "template"),
    stdin: { ...STDIN, holds: "template" },
  },
  needs: ["command"],
  summary:
    "The model, or the server where its operator allows. `command` is text or an argument list. The result is `{exit_code, stdout, stderr}`, and a non-zero exit fails the step",
  synopsis: "command",
  purpose: "Runs a command, and fails if its exit code is not 0. The result has exit_code, stdout and stderr.",
  hints: {
    command: 'A list such as ["npm", "test"], or a line for the shell',
    working_dir: "The folder to run it in",
    env: 'More environment variables as JSON, such as {"CI": "1"}',
    stdin:
      "Text that the command reads from its standard input, such as {{report}}. Use it for a value that is too long for an argument",
  },
  icon: "tool",
  isCheck: true,
  title: (step) => `Run ${[step.command].flat().join(" ")}`,
  caption: (step) => step.command,

  call({ command = "", working_dir: folder, env = {}, stdin }, whole) {
    const lookup = Object.assign(
      lookupWith(whole, () => undefined),
      { takesLines: true },
    );
    const variables = Object.entries(env).map(([name, value]) => [name, renderText(String(value), lookup)]);
    const line = {
      command:
        typeof command === "string" ? renderScript(command, lookup) : renderArguments(command.map(String), lookup),
      env: Object.fromEntries(variables),
    };
    const input = lateValue(STDIN, stdin);
    const longest = byteSize(line) > ALWAYS_FITS ? longestPlaceholder([command, env], whole) : undefined;
    return {
      action: "shell",
      command: line.command,
      ...(folder !== undefined && { working_dir: renderText(folder, lookup) }),
      env: line.env,
      ...(input !== undefined && { stdin: renderText(input, whole) }),
      ...(longest !== undefined && { longest }),
    };
  },

  printedIn: (report) => (isObject(report) ? textsIn([report.stdout, report.stderr]) : []),

  failureIn(report) {
    const exitCode = exitCodeIn(report);
    return exitCode ? `The command exited with code ${exitCode}.` : undefined;
  },

  /** Text may only quote a failure, as a log does, so the model is asked and the step is not failed on a guess. */
  readAnswer(_, answer) {
    const report = structured(answer);
    if (exitCodeIn(report) !== undefined || !suggestsFailure(report)) return { value: answer };
    return { expected: "JSON with the command's exit_code (a number), stdout and stderr" };
  },

  instruct: (_, write) => ({ lines: write.call(), result: "JSON with exit_code, stdout, stderr", isResultFixed: true }),

  explain({ command = "", working_dir: folder, env, stdin }) {
    const where = folder ? ` in ${inlineCode(folder)}` : "";
    const environment = env ? ` with the environment ${inlineCode(env)}` : "";
    const language = typeof command === "string" ? "sh" : "json";
    const input = stdin === undefined ? "" : ` with ${inlineCode(stdin)} on its standard input`;
    const lead = `Run this${where}${environment}${input}. A non-zero exit is a failure.`;
    return paragraphs(lead, codeBlock(command, language));
  },

  mockResult: () => ({ exit_code: 0, stdout: "", stderr: "" }),
});
