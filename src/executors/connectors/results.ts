// What a connector sends back, as a step's result.

import { isDeepStrictEqual } from "node:util";
import type {
  CallToolResult,
  ContentBlock,
  GetPromptResult,
  ReadResourceResult,
  Tool,
} from "@modelcontextprotocol/client";
import { schemaFault, schemaProblems } from "../../language/output-schema.ts";
import { formatProblems } from "../../shared/errors.ts";
import { byteSize, isNestedDeeperThan, LIMITS, MEGABYTE } from "../../shared/limits.ts";
import {
  copyOf,
  type Extras,
  isObject,
  type Json,
  type JsonObject,
  type Link,
  type Media,
  parseJson,
  toText,
} from "../../shared/values.ts";
import type { CallOutcome } from "../executor.ts";

const TEXT_TYPE = /^text\/|[/+](json|xml|yaml|javascript)\b/;

interface Parts {
  texts: string[];
  links: Link[];
  media: Media[];
}

function partsOf(blocks: ContentBlock[]): Parts {
  const parts: Parts = { texts: [], links: [], media: [] };
  for (const block of blocks) {
    if (block.type === "text") parts.texts.push(block.text);
    else if (block.type === "resource_link") parts.links.push({ uri: block.uri, name: block.name });
    else if (block.type !== "resource")
      parts.media.push({ type: block.type, data: block.data, mimeType: block.mimeType });
    else addResource(parts, block.resource);
  }
  return parts;
}

/** Of a file that is neither text nor an image, only the address is kept. */
function addResource(parts: Parts, resource: ReadResourceResult["contents"][number]): void {
  const { uri, mimeType = "" } = resource;
  if ("text" in resource) parts.texts.push(resource.text);
  else if (mimeType.startsWith("image/")) parts.media.push({ type: "image", data: resource.blob, mimeType });
  else parts.links.push({ uri });
}

/** Most structures only repeat the text, or wrap it. */
function structureBeside(result: Json, structure: Json | undefined): Extras {
  if (structure === undefined) return {};
  const [only, another] = isObject(structure) ? Object.entries(structure) : [];
  // A Python server's empty list comes with no text, and must still be a list.
  if (structure === result) return only?.[0] === "result" && !another ? { structure } : {};
  if (only && !another && only[1] === result) return { text_as: only[0] };
  return isDeepStrictEqual(parseJson(toText(result)), structure) ? {} : { structure };
}

function outcomeWith(result: Json, { links, media }: Parts, structure?: Json): CallOutcome {
  const extras: Extras = copyOf({
    ...structureBeside(result, structure),
    ...(links.length > 0 && { links }),
    ...(media.length > 0 && { media }),
  });
  if (Object.keys(extras).length === 0) return { result };
  if (!isNestedDeeperThan(extras, LIMITS.jsonDepth) && byteSize(extras) <= LIMITS.valueBytes) return { result, extras };
  const limits = `${LIMITS.valueBytes / MEGABYTE} MB or ${LIMITS.jsonDepth} levels`;
  return {
    result,
    warning: `Only the text was kept. What came with it (${Object.keys(extras).join(", ")}) is over ${limits}.`,
  };
}

/** A schema that cannot be used here must not fail a call that has already been made. */
function misfit({ outputSchema }: Tool, structure: Json | undefined): string | undefined {
  const schema = outputSchema as JsonObject | undefined;
  if (!schema || structure === undefined || schemaFault(schema)) return undefined;
  return formatProblems(schemaProblems(schema, structure, "structuredContent")).join(" ") || undefined;
}

/** The result is the tool's text, else its structured content, else its other content as it came. */
export function toolOutcome(label: string, tool: Tool, reply: CallToolResult): CallOutcome {
  const { content = [], isError } = reply;
  const structure = reply.structuredContent as Json | undefined;
  const parts = partsOf(content);
  const other = structure ?? (content.length > 0 ? (content as Json) : "");
  const result = parts.texts.length > 0 ? parts.texts.join("\n") : other;
  if (isError) return { error: `${label} reported an error: ${toText(result)}` };
  const fault = misfit(tool, structure);
  return fault
    ? { error: `${label} sent a result that does not fit its own schema: ${fault}` }
    : outcomeWith(result, parts, structure);
}

export function resourceOutcome(label: string, { contents }: ReadResourceResult): CallOutcome {
  const parts: Parts = { texts: [], links: [], media: [] };
  for (const item of contents) {
    const isEncodedText = "blob" in item && TEXT_TYPE.test(item.mimeType ?? "");
    addResource(parts, isEncodedText ? { uri: item.uri, text: Buffer.from(item.blob, "base64").toString() } : item);
  }
  if (parts.links.length === 0) return outcomeWith(parts.texts.join("\n"), parts);
  return {
    error: `${label} sent ${parts.links[0]?.uri}, which is neither text nor an image, and a step cannot hold it.`,
  };
}

/** Where the assistant speaks too, each message says whose it is. */
export function promptOutcome({ messages }: GetPromptResult): CallOutcome {
  const isDialogue = messages.some(({ role }) => role !== "user");
  const texts = messages.flatMap(({ role, content }) =>
    partsOf([content]).texts.map((text) => (isDialogue ? `${role}: ${text}` : text)),
  );
  return outcomeWith(texts.join("\n\n"), partsOf(messages.map(({ content }) => content)));
}
