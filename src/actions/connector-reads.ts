// What a connector offers besides its tools.

import * as z from "zod";
import { renderText, renderValue } from "../language/templates.ts";
import type { Problem } from "../shared/errors.ts";
import { codeBlock, inlineCode, paragraphs } from "../shared/markdown.ts";
import { toText } from "../shared/values.ts";
import { builtInAction } from "./definition.ts";
import { field, jsonObject } from "./fields.ts";

const connector = field(z.string().min(1).describe("A name under mcpServers in the configuration"));

function checkConnector(step: { connector?: string }): Problem[] {
  return step.connector === undefined ? [{ path: "connector", message: "Missing. Name the connector to ask." }] : [];
}

export const readResourceAction = builtInAction({
  name: "read_resource",
  fields: { connector, uri: field(z.string().min(1), "template") },
  needs: ["uri"],
  summary: "The server reads a connector's resource. The result is its text",
  synopsis: "connector,uri",
  purpose: "Reads a document that a connector offers, by its URI. The result is its text.",
  hints: {
    connector: "A connector from Setup",
    uri: "Such as file:///notes/today.md",
  },
  icon: "tool",
  title: (step) => `Read ${step.uri}`,
  check: checkConnector,
  call: ({ connector = "", uri = "" }, lookup) => ({
    action: "read_resource",
    connector,
    uri: renderText(uri, lookup),
  }),
  instruct: (_, write) => ({ lines: write.call() }),
  explain: (step) => `Read the resource ${inlineCode(step.uri)} of the MCP server ${inlineCode(step.connector)}.`,
});

export const getPromptAction = builtInAction({
  name: "get_prompt",
  fields: { connector, prompt: field(z.string().min(1), "template"), parameters: field(jsonObject, "template") },
  needs: ["prompt"],
  summary: "The server gets a connector's prompt. The result is the text of its messages",
  synopsis: "connector,prompt,parameters",
  purpose: "Fetches a ready-made prompt from a connector. The result is its text, for a later step to use.",
  hints: {
    connector: "A connector from Setup",
    prompt: "The prompt's name on that connector",
    parameters: 'Its arguments as JSON, such as {"topic": "{{topic}}"}',
  },
  icon: "tool",
  title: (step) => `Get the prompt ${step.prompt}`,
  check: checkConnector,

  call({ connector = "", prompt = "", parameters = {} }, lookup) {
    // A prompt's arguments are always text.
    const texts = Object.entries(parameters).map(([name, value]) => [name, toText(renderValue(value, lookup))]);
    return {
      action: "get_prompt",
      connector,
      prompt: renderText(prompt, lookup),
      parameters: Object.fromEntries(texts),
    };
  },

  instruct: (_, write) => ({ lines: write.call() }),
  explain: ({ connector, prompt, parameters }) =>
    paragraphs(
      `Get the prompt ${inlineCode(prompt)} of the MCP server ${inlineCode(connector)}.`,
      parameters && codeBlock(parameters),
    ),
});
