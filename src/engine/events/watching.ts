// What the hooks in a client have seen of the steps that its model is doing.

import { allowsTool, isAmong, toolRulesOf } from "../../actions/tool-rules.ts";
import type { Sighting } from "../data/events.ts";
import type { RunState } from "../state/run-state.ts";
import { progressOf } from "../state/tasks.ts";
import { answerableTasks, type ModelTask } from "./addressing.ts";

/** Past this many names, only one that the step must use is added, and the list ends with a mark. */
const MOST_TOOLS = 100;
const MORE = "…";

/** The steps that the model has been shown, and is working on. */
export function stepsUnderWay(state: RunState): ModelTask[] {
  return answerableTasks(state, state.head.turn).filter(({ task }) => task.ask === "work");
}

function withTool({ context }: ModelTask, seen: string[], tool: string | undefined): string[] {
  if (tool === undefined || seen.includes(tool)) return seen;
  const rules = toolRulesOf(context.step);
  if (seen.length < MOST_TOOLS || isAmong(tool, rules.mustUse ?? [])) return [...seen, tool];
  return seen.includes(MORE) ? seen : [...seen, MORE];
}

/** Says whether anything is new. Of steps that are open together, a tool counts for those that allow it. */
export function takeSighting(state: RunState, { conversation, tool }: Sighting): boolean {
  const steps = stepsUnderWay(state);
  const allowing = steps.filter(({ context }) => tool !== undefined && allowsTool(toolRulesOf(context.step), tool));
  let isNew = conversation !== undefined && conversation !== state.head.conversation;
  if (isNew) state.head.conversation = conversation;
  for (const open of steps) {
    const progress = progressOf(open.context);
    const counts = allowing.length === 0 || allowing.includes(open);
    const seen = withTool(open, progress.tools_seen ?? [], counts ? tool : undefined);
    isNew ||= seen !== progress.tools_seen;
    progress.tools_seen = seen;
  }
  return isNew;
}

/** Why a step cannot take its result yet. Without hooks nothing is known, and the model's word is taken. */
export function unusedToolFault({ context, task }: ModelTask): string | undefined {
  const seen = context.frame.progress?.tools_seen;
  const { mustUse } = toolRulesOf(context.step);
  if (task.ask !== "work" || !seen || !mustUse || seen.some((tool) => isAmong(tool, mustUse))) return undefined;
  return `Step ${task.label} must use the tool ${mustUse.join(" or ")}, and the client has reported no such use. The result was not stored. Use the tool and send the result again, or send error if you cannot.`;
}
