// The actions as the guide and the tool list describe them.

import * as z from "zod";
import { inlineCode } from "../shared/markdown.ts";
import type { ActionDefinition } from "./definition.ts";
import type { Extensions } from "./extensions.ts";
import type { Field, Fields } from "./fields.ts";
import type { PluginAction } from "./plugin.ts";
import { builtInActions } from "./registry.ts";

/** Actions that differ only in their names share a row. */
function groupsOf(actions: ActionDefinition[]): [ActionDefinition, string[]][] {
  const groups = new Map<Fields, [ActionDefinition, string[]]>();
  for (const action of actions) {
    const group = groups.get(action.fields) ?? [action, []];
    group[1].push(action.name);
    groups.set(action.fields, group);
  }
  return [...groups.values()];
}

function fieldEntry([name, { schema }]: [string, Field]): string {
  const choices = schema instanceof z.ZodEnum ? ` (${schema.options.map(inlineCode).join(", ")})` : "";
  return inlineCode(name) + choices;
}

export function actionTable(): string {
  const rows = groupsOf(builtInActions()).map(([{ fields, summary }, names]) => {
    return `| ${names.map(inlineCode).join(", ")} | ${Object.entries(fields).map(fieldEntry).join(", ")} | ${summary} |`;
  });
  return ["| Action | Fields | Who does it |", "|---|---|---|", ...rows].join("\n");
}

/** Every action in as few tokens as will do. */
export function actionSynopsis(): string {
  const listed = builtInActions().filter(({ synopsis }) => synopsis !== false);
  const entries = groupsOf(listed).map(([{ synopsis }, names]) => names.join(", ") + (synopsis ? `{${synopsis}}` : ""));
  return entries.join("; ");
}

function pluginActionLine({ name, description = "", fields }: PluginAction): string {
  const names = fields ? Object.keys(fields).join(", ") : "any fields";
  return `- ${name}{${names}} ${description}`.trimEnd();
}

/** What this instance's plugins add to the format. */
export function extensionLines({ actions, filters = {} }: Extensions): string[] {
  const lines = [...actions.values()].map(pluginActionLine);
  if (lines.length > 0) lines.unshift("Actions from plugins, which the server runs itself:");
  const filterNames = Object.keys(filters);
  if (filterNames.length > 0) lines.push(`Template filters from plugins: ${filterNames.join(", ")}`);
  return lines;
}
