import { type Json, type JsonObject, parseJson } from "../../shared/values.ts";
import type { Source } from "../format.ts";
import { inputsFrom } from "../inputs.ts";
import { compact, objectOf, textOf } from "../loose.ts";
import type { Line } from "../reading/markdown.ts";
import { positionalsIn } from "./positional.ts";

const PARAMETER = /^[-*+] +(?:\*\*`?|`)([\p{L}_][\p{L}\p{N}_-]*)(?:`?\*\*|`) *\((required|optional)\b(.*)$/iu;
const TYPE = /^, *(string|number|boolean|array|object)\b/i;

/** A default that is a value. Prose, such as "the current folder", is for the model to work out. */
function defaultIn(traits: string): Json | undefined {
  const written = /default: *(.*)$/i.exec(traits)?.[1]?.trim() ?? "";
  return parseJson(written) ?? /^["'`“]([^"'`”]*)["'`”]$/.exec(written)?.[1];
}

/** `- **name** (optional, default: "x"): text` */
function parameterIn(text: string): JsonObject | undefined {
  const [, name, need = "", rest = ""] = PARAMETER.exec(text) ?? [];
  if (!name) return undefined;
  const close = /\)(:| [-–—] |\s*$)/.exec(rest) ?? /\)/.exec(rest);
  const traits = rest.slice(0, close?.index);
  const preset = defaultIn(traits) ?? undefined;
  const described = preset === undefined && /default/i.test(traits) ? ` (${traits.replace(/^, */, "")})` : "";
  const presetType = Array.isArray(preset) ? "array" : typeof (preset ?? "");
  const parameter = compact({
    name,
    type: TYPE.exec(traits)?.[1] ?? presetType,
    required: need.toLowerCase() === "required",
    description: textOf(rest.slice(traits.length + (close?.[0].length ?? 0)) + described),
  });
  return preset === undefined ? parameter : { ...parameter, default: preset };
}

function listedParameters(lines: Line[]): JsonObject[] {
  let isInSection = false;
  return lines.flatMap<JsonObject>(({ text, heading, isCode }) => {
    if (heading && heading.level <= 2) isInSection = /^(parameters|inputs|arguments)\b/i.test(heading.title);
    return (isInSection && !isCode && parameterIn(text.replaceAll("\u00A0", " ").trimEnd())) || [];
  });
}

/** A slash command's `$ARGUMENTS`, and its `$1` where the front matter shows that it takes arguments. */
function commandArguments(body: string, frontMatter: JsonObject): JsonObject[] {
  const hint = frontMatter["argument-hint"];
  const description =
    typeof hint === "object" ? JSON.stringify(hint) : (textOf(hint) ?? "What the user added to the command");
  if (/(?<!\\)\$ARGUMENTS/.test(body)) return [{ name: "arguments", description, default: "" }];
  const positions = hint === undefined ? [] : [...new Set(positionalsIn(body).map(({ position }) => position))].sort();
  return positions.map((position) => ({
    name: `argument_${position}`,
    description: `Word ${position} of: ${description}`,
    default: "",
  }));
}

/** The inputs that a procedure declares, in whichever of the usual ways. */
export function inputsOf(lines: Line[], body: string, { markdown, warn }: Source): JsonObject {
  const frontMatter = markdown?.frontMatter ?? {};
  const declarations = [
    objectOf(objectOf(frontMatter.on).workflow_dispatch).inputs,
    frontMatter.parameters,
    frontMatter.inputs,
    listedParameters(lines),
    commandArguments(body, frontMatter),
  ];
  return Object.fromEntries(declarations.flatMap((declared) => Object.entries(inputsFrom(declared, warn))));
}
