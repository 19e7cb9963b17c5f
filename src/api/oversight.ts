// A run as the hooks in a client need it.

import { allowsTool, toolRuleLines, toolRulesOf } from "../actions/tool-rules.ts";
import type { Sighting } from "../engine/data/events.ts";
import type { Run } from "../engine/data/run.ts";
import { stepsUnderWay } from "../engine/events/watching.ts";
import { pendingApprovals, pendingQuestions } from "../engine/inspect.ts";
import type { RunState } from "../engine/state/run-state.ts";
import { localCaller } from "../shared/caller.ts";
import { hasEnded } from "../shared/run-status.ts";
import { Conversation } from "./conversation.ts";
import type { Core } from "./core.ts";

/** Clients cut what a hook gives them at about 10,000 characters. */
const LONGEST_TEXT = 9000;

export interface OverseenRun {
  id: string;
  turn: number;
  /** Marks the conversation that last moved it. */
  conversation?: string;
  /** A step waits for the model, and nothing waits for a person. */
  awaitsModel: boolean;
  /** Why the model may not use a tool now, if it may not. */
  refusalOf(tool: string): string | undefined;
}

/** Of steps that are open together, it is enough that one allows the tool. */
function refusalOf(state: RunState, tool: string): string | undefined {
  const steps = stepsUnderWay(state).map(({ context, task }) => ({
    label: task.label,
    rules: toolRulesOf(context.step),
  }));
  const [first] = steps;
  if (!first || steps.some(({ rules }) => allowsTool(rules, tool))) return undefined;
  const { id, workflows } = state.origin;
  return [
    `Step ${first.label} of the user's workflow "${workflows[0].workflow.name}" does not allow ${tool}.`,
    ...toolRuleLines({ ...first.rules, mustUse: undefined }),
    `Finish the step without it, with run_workflow_step and execution_id ${id}. If the user has given the run up, cancel it with control_execution.`,
  ].join("\n");
}

export class Oversight {
  constructor(private readonly core: Core) {}

  /** Gives nothing for a run that has ended, or is not in this store. Deadlines that have passed count. */
  async look(given: string): Promise<OverseenRun | undefined> {
    const { log, runtime } = this.core;
    const id = await runtime.wholeId(localCaller(), given);
    const found = await log.find(id);
    if (!found || hasEnded(found.head.status)) return undefined;
    return this.overseen((await log.commit(id, () => ({ type: "tick" }))).run);
  }

  async record(id: string, sighting: Omit<Sighting, "type">): Promise<void> {
    await this.core.log.commit(id, () => ({ type: "sighting", ...sighting }));
  }

  /** The goal, the rules and the open step, as `get_execution` gives them. */
  async recall(id: string): Promise<{ text: string; turn: number }> {
    const conversation = new Conversation(this.core, localCaller(), { longestReply: LONGEST_TEXT });
    // Showing a run of format 1 would hand the model the calls that this process cannot make.
    const isSettled = (await this.core.log.load(id)).origin.server !== undefined;
    const { text, position } = await (isSettled ? conversation.show(id) : conversation.read(id));
    return { text, turn: position.turn };
  }

  private overseen(run: Run): OverseenRun | undefined {
    const { status, turn, conversation } = run.head;
    if (hasEnded(status)) return undefined;
    const state = this.core.log.inspect(run);
    const awaitsPerson = pendingApprovals(state).length + pendingQuestions(state).length > 0;
    const awaitsModel = status === "running" && !awaitsPerson;
    return { id: run.origin.id, turn, conversation, awaitsModel, refusalOf: (tool) => refusalOf(state, tool) };
  }
}
