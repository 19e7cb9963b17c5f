import * as z from "zod";
import { renderArguments, renderScript } from "../language/shell-command.ts";
import { renderText } from "../language/templates.ts";
import { codeBlock, inlineCode, paragraphs } from "../shared/markdown.ts";
import { structured } from "../shared/values.ts";
import { builtInAction } from "./definition.ts";
import { exitCodeIn, suggestsFailure } from "./exit-codes.ts";
import { field, template } from "./fields.ts";

const word = z.union([z.string(), z.number()]);

export const shellAction = builtInAction({
  name: "shell",
  fields: {
    command: field(
      z.union([z.string().min(1), z.array(word).min(1)], "Give text, or a list of arguments."),
      "template",
    ),
    working_dir: template,
    env: field(z.record(z.string(), z.union([z.string(), z.number(), z.boolean()])), "template"),
  },
  needs: ["command"],
  summary:
    "The model, or the server where its operator allows. `command` is text or an argument list. The result is `{exit_code, stdout, stderr}`, and a non-zero exit fails the step",
  synopsis: "command",
  icon: "tool",
  isCheck: true,
  title: (step) => `Run ${[step.command].flat().join(" ")}`,
  caption: (step) => step.command,

  call({ command = "", working_dir: folder, env = {} }, lookup) {
    const variables = Object.entries(env).map(([name, value]) => [name, renderText(String(value), lookup)]);
    return {
      action: "shell",
      command:
        typeof command === "string" ? renderScript(command, lookup) : renderArguments(command.map(String), lookup),
      ...(folder !== undefined && { working_dir: renderText(folder, lookup) }),
      env: Object.fromEntries(variables),
    };
  },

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

  explain({ command = "", working_dir: folder, env }) {
    const where = folder ? ` in ${inlineCode(folder)}` : "";
    const environment = env ? ` with the environment ${inlineCode(env)}` : "";
    const language = typeof command === "string" ? "sh" : "json";
    return paragraphs(`Run this${where}${environment}. A non-zero exit is a failure.`, codeBlock(command, language));
  },

  mockResult: () => ({ exit_code: 0, stdout: "", stderr: "" }),
});
