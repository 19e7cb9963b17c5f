import * as z from "zod";
import { renderText, renderValue } from "../language/templates.ts";
import { codeBlock, inlineCode, paragraphs } from "../shared/markdown.ts";
import type { JsonObject } from "../shared/values.ts";
import { builtInAction } from "./definition.ts";
import { field, jsonObject } from "./fields.ts";

export const toolCallAction = builtInAction({
  name: "tool_call",
  fields: { tool_name: field(z.string().min(1), "template"), parameters: field(jsonObject, "template") },
  needs: ["tool_name"],
  summary: "The model, or the server where a connector has the tool",
  synopsis: "tool_name,parameters",
  purpose: "Calls a tool: a connector's, or one of the model's own.",
  hints: {
    tool_name: "Such as files.read_text_file. Setup lists each connector's tools",
    parameters: 'The tool\'s arguments as JSON, such as {"path": "{{file}}"}',
  },
  icon: "tool",
  title: (step) => step.tool_name,

  call: (step, lookup) => ({
    action: "tool_call",
    tool_name: renderText(step.tool_name ?? "", lookup),
    parameters: renderValue(step.parameters ?? {}, lookup) as JsonObject,
  }),

  instruct: (step, write) => ({
    lines: [...write.line("Tool", step.tool_name), `Parameters: ${write.json(step.parameters ?? {})}`],
    result: "the tool's output",
  }),
  explain: (step) =>
    paragraphs(`Call the tool ${inlineCode(step.tool_name)}.`, step.parameters && codeBlock(step.parameters)),
});
