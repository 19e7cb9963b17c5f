// The steps that a model does.

import { paragraphs } from "../../shared/markdown.ts";
import type { JsonObject } from "../../shared/values.ts";
import { textOf, textsOf } from "../loose.ts";
import type { StepFields } from "../lowering/blocks.ts";
import { checkedOutput } from "../lowering/fields.ts";
import { missingFile } from "../referenced-files.ts";
import { FieldError } from "../source-error.ts";
import { literal } from "../text.ts";
import { findFile } from "./files.ts";
import type { Node } from "./scope.ts";
import type { Texts } from "./texts.ts";

export const MODEL_FIELDS = "model provider context output_format allowed_tools denied_tools systemPrompt skills";

/** The text of the `prompt` in `holder`, or of the file that its `command` names. */
export function promptIn(holder: JsonObject, { path, scope }: Node): string {
  const { source } = scope.conversion;
  const name = textOf(holder.command);
  if (name !== undefined) {
    const text = findFile(source, "commands", [`${name}.md`])?.text;
    return text?.trim() ?? missingFile(source, `.archon/commands/${name}.md`);
  }
  const prompt = textOf(holder.prompt);
  if (prompt === undefined) throw new FieldError(path, "Missing. Give a prompt, or the name of a command.");
  return prompt;
}

export function agentOf({ fields, scope }: Node): string | undefined {
  return textOf(fields.model) ?? textOf(fields.provider) ?? scope.agent;
}

function toolsOf({ fields }: Node): StepFields["tools"] {
  if (fields.allowed_tools == null && fields.denied_tools == null) return undefined;
  // The list limits the built-in tools, and leaves the node its own MCP servers.
  const servers = fields.mcp == null ? [] : ["mcp__*"];
  return {
    allow: fields.allowed_tools == null ? undefined : [...textsOf(fields.allowed_tools), ...servers],
    deny: fields.denied_tools == null ? undefined : textsOf(fields.denied_tools),
  };
}

export function promptFields(node: Node, prompt: string, texts: Texts): StepFields {
  const { id, fields, scope } = node;
  const { source } = scope.conversion;
  const { output, request } = checkedOutput(fields.output_format, `Node ${id}`, source);
  const skills = textsOf(fields.skills);
  const agent = agentOf(node);
  const isFresh = fields.context === "fresh";
  if (isFresh && !agent)
    source.warn('A node with "context: fresh" shares the conversation, unless you give its step an agent.');
  if (typeof fields.context === "object") source.warn(`Node ${id}: it does not resume another node's session.`);
  const description = paragraphs(
    texts.template(textOf(fields.systemPrompt) ?? ""),
    texts.template(prompt),
    skills.length > 0 && literal(`Skills for this step: ${skills.join(", ")}.`),
    request && literal(request),
  );
  return { action: "prompt", description, output, agent, tools: toolsOf(node), dependencies: isFresh ? [] : undefined };
}
