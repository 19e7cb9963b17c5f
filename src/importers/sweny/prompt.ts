import { bullets, paragraphs } from "../../shared/markdown.ts";
import { isObject, type Json, type JsonObject, ownField } from "../../shared/values.ts";
import type { Source } from "../format.ts";
import { listOf, objectOf, textOf, textsOf } from "../loose.ts";
import { missingFile, readNearby } from "../referenced-files.ts";

/** The text of what SWEny calls a source: literal text, a file or an address. */
function sourceText(given: Json | undefined, source: Source): string | undefined {
  const text = textOf(given) ?? "";
  const { inline, file, url } = objectOf(given);
  const path = textOf(file) ?? (/^\.{0,2}\/[^\n]*$/.test(text) ? text : undefined);
  if (path) return readNearby(source, path)?.trim() ?? missingFile(source, path);
  const address = textOf(url) ?? (/^https?:\/\/\S+$/.test(text) ? text : undefined);
  if (!address) return textOf(inline ?? given);
  source.warn(`${address} was not fetched. The model is told to read it.`);
  return `Read ${address} first: its text belongs here.`;
}

/** The texts of `rules` or `context`. */
export function sourceTexts(given: Json | undefined, source: Source): string[] {
  const sources = isObject(given) && ("sources" in given || "only" in given) ? given.sources : given;
  return listOf(sources).flatMap((item) => sourceText(item, source) ?? []);
}

function guidance(kind: "rules" | "context", node: JsonObject, source: Source): string | undefined {
  const texts = sourceTexts(node[kind], source);
  const replaces = objectOf(node[kind]).only === true && `Set the workflow's own ${kind} aside for this step.`;
  return paragraphs(replaces, texts.length > 0 && `The ${kind} for this step:\n${bullets(texts)}`);
}

function toolLimits(node: JsonObject, source: Source): string {
  const allowed = textsOf(objectOf(node.tools).allow);
  const denied = [...textsOf(objectOf(node.tools).deny), ...textsOf(node.disallowed_tools)];
  if (allowed.length + denied.length > 0) {
    source.warn("Limits on a node's tools became part of its instruction. The server cannot enforce them.");
  }
  return paragraphs(
    allowed.length > 0 && `Of the skills' tools, use only: ${allowed.join(", ")}.`,
    denied.length > 0 && `Do not use these tools in this step: ${denied.join(", ")}.`,
  );
}

/** All that a node tells the model, in SWEny's order: rules, context, skills, then the instruction. */
export function promptOf(node: JsonObject, skills: JsonObject, source: Source): string {
  const used = [...new Set(textsOf(node.skills))];
  return paragraphs(
    guidance("rules", node, source),
    guidance("context", node, source),
    ...used.map((id) => textOf(objectOf(ownField(skills, id)).instruction)),
    sourceText(node.instruction, source) ?? textOf(node.name),
    used.length > 0 && `Skills for this step: ${used.join(", ")}.`,
    toolLimits(node, source),
  );
}
