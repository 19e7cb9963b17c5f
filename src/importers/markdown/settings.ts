// What a procedure's own tool would do around the model. The server can do little of it, so the model is told.
import { stringify } from "yaml";
import { asNumber, isObject, type JsonObject, toText } from "../../shared/values.ts";
import type { Source } from "../format.ts";
import { listed, objectOf, textOf, textsOf, warnOfUnused } from "../loose.ts";
import type { Line } from "../reading/markdown.ts";

const USED_FIELDS =
  "name title description version tags inputs parameters argument-hint imports tools allowed-tools safe-outputs steps if timeout-minutes timeout_minutes scripts on triggers schedule timezone";

export interface Settings {
  rules: string[];
  context: string[];
  required_tools: string[];
  timeout_ms?: number;
}

/** A slash command's `{SCRIPT}` is filled in when the command is installed. */
export function withScript(body: string, { scripts }: JsonObject): string {
  const script = textOf(objectOf(scripts).sh)?.replaceAll("{ARGS}", () => "$ARGUMENTS");
  return script && script.length < 500
    ? body.replaceAll("{SCRIPT}", () => script).replaceAll("{ARGS}", () => "$ARGUMENTS")
    : body;
}

function limits(frontMatter: JsonObject, warn: Source["warn"]): string[] {
  const { "allowed-tools": allowed, "safe-outputs": writes, if: condition } = frontMatter;
  const rules = Object.entries({
    "allowed-tools": allowed && `The tools meant for this work: ${textsOf(allowed).join(", ")}`,
    "safe-outputs": writes && `Make no writes on GitHub but these, within their limits:\n${stringify(writes).trim()}`,
    if: condition && `End the run at once unless this holds: ${toText(condition)}`,
  }).filter(([, rule]) => rule);
  if (rules.length > 0)
    warn(
      `These became rules for the model, which the server cannot enforce: ${listed(rules.map(([field]) => field))}.`,
    );
  return rules.map(([, rule]) => String(rule));
}

function surroundings(lines: Line[], source: Source, frontMatter: JsonObject): string[] {
  const { warn } = source;
  const text = lines.map((line) => line.text).join("\n");
  const notes: string[] = [];
  if (frontMatter.steps) {
    warn(
      "The steps in the front matter are GitHub Actions set-up. The server does not run them; the model is shown them.",
    );
    notes.push(
      `On GitHub this set-up runs first. If what it makes is missing, do the same:\n${stringify(frontMatter.steps).trim()}`,
    );
  }
  if (frontMatter.on !== undefined && /\$\{\{ *(?!(github\.event\.)?inputs\.)\w/.test(text)) {
    warn("GitHub expressions stay as written, since there is no GitHub event. The model is told to work them out.");
    notes.push(
      "Nothing fills in the GitHub Actions expressions. Work out their values from the repository, or ask the user.",
    );
  }
  if (/(^|\s)!`[^`\n]/.test(text)) {
    warn("Commands written as !`command` are not run beforehand. The model is told to run them.");
    notes.push("Where the text has !`command`, run that command and read its output in that place.");
  }
  return notes;
}

export function settingsOf(lines: Line[], source: Source): Settings {
  const frontMatter = source.markdown?.frontMatter ?? {};
  warnOfUnused(source.warn, "The front matter", frontMatter, USED_FIELDS);
  const { tools } = frontMatter;
  if (isObject(tools) && Object.values(tools).some((setting) => typeof setting === "object" && setting)) {
    source.warn("The tools are listed by name. Their settings were left out.");
  }
  const minutes = asNumber(frontMatter["timeout-minutes"] ?? frontMatter.timeout_minutes) ?? 0;
  return {
    rules: limits(frontMatter, source.warn),
    context: surroundings(lines, source, frontMatter),
    required_tools: isObject(tools)
      ? Object.keys(tools).filter((name) => tools[name] !== false)
      : textsOf(tools).flatMap((text) => text.split(/, */)),
    timeout_ms: minutes > 0 ? Math.round(minutes * 60_000) : undefined,
  };
}
