// What a step's `tools` and `must_use` say of the client's own tools.

import { ownField } from "../shared/values.ts";
import { matchesGlob } from "./abilities.ts";
import { COMMON_FIELDS, type CommonStep, lateValue } from "./fields.ts";

/** Claude Code's names also stand for the like tools of Codex and Gemini CLI, so one workflow holds in all three. */
const ALSO_KNOWN_AS: Record<string, string[]> = {
  apply_patch: ["Edit", "Write"],
  exec_command: ["Bash"],
  google_web_search: ["WebSearch"],
  grep_search: ["Grep"],
  read_file: ["Read"],
  replace: ["Edit"],
  run_shell_command: ["Bash"],
  web_fetch: ["WebFetch"],
  web_search: ["WebSearch"],
  write_file: ["Write"],
};

export interface ToolRules {
  allow?: string[];
  deny?: string[];
  mustUse?: string[];
}

export function toolRulesOf({ tools, must_use: given }: Pick<CommonStep, "tools" | "must_use">): ToolRules {
  const mustUse = lateValue(COMMON_FIELDS.must_use, given);
  return { ...lateValue(COMMON_FIELDS.tools, tools), mustUse: mustUse === undefined ? undefined : [mustUse].flat() };
}

/** Gemini CLI writes `mcp_files_read` for what the others call `mcp__files__read`. */
function folded(name: string): string {
  return name.replace(/_+/g, "_");
}

export function isAmong(tool: string, patterns: string[]): boolean {
  const names = [tool, ...(ownField(ALSO_KNOWN_AS, tool) ?? [])].map(folded);
  return patterns.some((pattern) => names.some((name) => matchesGlob(name, folded(pattern), "si")));
}

/** `deny` wins. */
export function allowsTool({ allow, deny = [] }: ToolRules, tool: string): boolean {
  return !isAmong(tool, deny) && (allow === undefined || isAmong(tool, allow));
}

/** The rules in words, for whoever does the step. */
export function toolRuleLines({ allow, deny = [], mustUse }: ToolRules): string[] {
  const allowed = allow?.length
    ? `Use only these tools in this step: ${allow.join(", ")}`
    : "Use no other tools in this step";
  return [
    ...(allow ? [allowed] : []),
    ...(deny.length > 0 ? [`Do not use these tools in this step: ${deny.join(", ")}`] : []),
    ...(mustUse ? [`This step needs a use of the tool ${mustUse.join(" or ")}`] : []),
  ];
}
