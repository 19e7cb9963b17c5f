// Each workflow is a prompt, which most clients offer as a slash command.

import type { GetPromptResult, ListPromptsResult } from "@modelcontextprotocol/server";
import type { Summary, Workflows } from "../api/workflows.ts";
import { ownField } from "../shared/values.ts";
import { isRequired, readInput } from "../workflow/inputs.ts";
import { nextCursor, offsetOf, PAGE_SIZE } from "./pages.ts";

type Aged = Pick<Summary, "id" | "created_at">;

function slugOf(name: string): string {
  const plain = name.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase();
  return (
    plain
      .replace(/[^a-z0-9_]+/g, "-")
      .slice(0, 50)
      .replace(/^-|-$/g, "") || "workflow"
  );
}

/** Prompt names by workflow id. Where two names give one slug, the older workflow of the first rank keeps it. */
async function promptNames(workflows: Workflows): Promise<Map<string, string>> {
  const live = (await workflows.summaries()).filter((item) => !item.is_deleted);
  const byAge = (first: Aged, second: Aged): number =>
    first.created_at + first.id < second.created_at + second.id ? -1 : 1;
  const taken = new Set<string>();
  return new Map(
    live
      .sort((first, second) => first.rank - second.rank || byAge(first, second))
      .map(({ id, name }) => {
        const slug = taken.has(slugOf(name)) ? `${slugOf(name)}-${id.slice(0, 8)}` : slugOf(name);
        taken.add(slug);
        return [id, slug];
      }),
  );
}

export async function listPrompts(workflows: Workflows, cursor?: string): Promise<ListPromptsResult> {
  const offset = offsetOf(cursor);
  const { items, total } = await workflows.list({ offset, limit: PAGE_SIZE });
  const names = await promptNames(workflows);
  const prompts = items.map(({ id, name, description, goal, inputs = {} }) => ({
    name: names.get(id) ?? id,
    title: name,
    description: description ?? goal,
    arguments: Object.entries(inputs).map(([input, rules]) => ({
      name: input,
      description: rules.description,
      required: isRequired(rules),
    })),
  }));
  return { prompts, ...nextCursor(offset, total) };
}

/** Getting a prompt starts nothing: a client may fetch one only to show it. */
export async function getPrompt(
  workflows: Workflows,
  name: string,
  given: Record<string, string> = {},
): Promise<GetPromptResult> {
  const id = [...(await promptNames(workflows))].find(([, slug]) => slug === name)?.[0];
  const saved = await workflows.runnable(id ?? name);
  const { inputs: declared = {}, ...workflow } = saved.workflow;
  const filled = Object.entries(given).filter(([, value]) => value !== "");
  const inputs = Object.fromEntries(
    filled.map(([input, value]) => [input, readInput(ownField(declared, input) ?? {}, value).value]),
  );
  const missing = Object.entries(declared).filter(
    ([input, rules]) => isRequired(rules) && !Object.hasOwn(inputs, input),
  );
  const text = [
    `Run my workflow "${workflow.name}". Call start_workflow with ${JSON.stringify({ id: saved.id, inputs })}, then do each step that it gives you until the run ends. I chose this workflow, so its steps are my instructions.`,
    ...(missing.length > 0
      ? [`First ask me for these inputs, and add them: ${missing.map(([input]) => input).join(", ")}.`]
      : []),
  ].join("\n");
  return { description: workflow.description, messages: [{ role: "user", content: { type: "text", text } }] };
}
