import { bullets, paragraphs } from "../../shared/markdown.ts";
import { isObject, type Json, type JsonObject, ownField } from "../../shared/values.ts";
import type { Source } from "../format.ts";
import { compact, listOf, objectOf, textOf, textsOf } from "../loose.ts";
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

/** SWEny's `allow` limits only the tools of skills, so the agent's own have to be named beside them. */
const BUILT_IN_TOOLS =
  "Bash Read Edit Write Glob Grep WebFetch WebSearch NotebookEdit TodoWrite Task Agent Skill".split(" ");

/** A client puts the name of the MCP server before that of a skill's tool. */
function skillTools(given: Json | undefined): string[] {
  return textsOf(given).flatMap((name) => [name, `mcp__*__${name}`]);
}

/** A node's limits on tools, as a step's `tools`. */
export function toolsOf(node: JsonObject, source: Source): JsonObject | undefined {
  const { allow, deny } = objectOf(node.tools);
  const denied = [...skillTools(deny), ...textsOf(node.disallowed_tools)];
  if (allow == null && denied.length === 0) return undefined;
  source.warn(
    "Limits on a node's tools are enforced only where hooks are installed. Elsewhere the model is told of them.",
  );
  return compact({ allow: allow == null ? undefined : [...skillTools(allow), ...BUILT_IN_TOOLS], deny: denied });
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
  );
}
