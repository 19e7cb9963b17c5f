// What this process can do for a run, and what it must leave to another.

import {
  type Abilities,
  connectorNames,
  namedTool,
  recipientLack,
  recipientOf,
  rightTo,
  type ServerShare,
  settingFor,
  sharedConnectors,
  TOOL_RIGHTS,
  takesOn,
  toolNameOf,
} from "../actions/abilities.ts";
import type { AgentCall, Call } from "../actions/definition.ts";
import { isSameRequirement, missingPluginError, NO_EXTENSIONS, type Requirement } from "../actions/extensions.ts";
import { copyOf, ownField, quoted } from "../shared/values.ts";
import type { Alert } from "./data/run.ts";
import type { RunState } from "./state/run-state.ts";
import { type OpenTask, openTasks } from "./state/step-context.ts";
import { callOf } from "./state/tasks.ts";

function connectorLack(share: ServerShare, own: Abilities, name: string): string | undefined {
  if (sharedConnectors(share, own).includes(name)) return undefined;
  const isAnother = connectorNames(own).includes(name);
  return `the connector ${quoted(name)}${isAnother ? " as it was set up when the run began" : " in mcpServers of config.json"}`;
}

function toolLack(toolName: string, share: ServerShare, own: Abilities, isApproved: boolean): string | undefined {
  const named = namedTool(toolName, connectorNames(share));
  if (!named) {
    // No connector had this tool at the start, so whoever finds none now may hand it to the model.
    if (ownField(share.tools ?? {}, toolName) === null) return undefined;
    return connectorNames(share)
      .map((name) => connectorLack(share, own, name))
      .find(Boolean);
  }
  const { connector, tool } = named;
  const rankIn = ({ connectors }: Abilities): number =>
    TOOL_RIGHTS.indexOf(rightTo(connector, tool, connectors?.[connector] ?? {}));
  const needed = isApproved ? TOOL_RIGHTS.indexOf("asks") : rankIn(share);
  const permission = `${quoted(tool)} in mcpServers.${connector}.allow of config.json, and not in deny`;
  return connectorLack(share, own, connector) ?? (rankIn(own) < needed ? permission : undefined);
}

/** The setting or the folder that this process lacks for a call. */
function lackFor({ context: { state }, task }: OpenTask<"call">, call: Call): string | undefined {
  const { abilities = {}, canReach } = state.environment;
  const { server: share } = state.origin;
  if (call.action === "shell") {
    if (!takesOn(abilities, call)) return settingFor(call);
    const [changed] =
      Object.entries(share?.shell_env ?? {}).find(([name, digest]) => abilities.shell_env?.[name] !== digest) ?? [];
    if (changed !== undefined) return `${changed} in shell.env of config.json, as it was when the run began`;
    return share && canReach?.(share) === false ? `the folder ${share.cwd}, in which the run began` : undefined;
  }
  const recipient = recipientOf(call);
  const toolName = toolNameOf(call);
  if (toolName === undefined) return recipient && recipientLack(share ?? {}, abilities, recipient);
  if (share) return toolLack(toolName, share, abilities, task.approved === true);
  return takesOn(abilities, call) ? undefined : `a connector that has the tool ${quoted(toolName)}`;
}

function pluginLack({ context, task }: OpenTask<"call">, name: string): string | undefined {
  const { extensions = NO_EXTENSIONS } = context.state.environment;
  const named: Requirement = { kind: "action", name };
  const needed = context.pinned.requires?.find((requirement) => isSameRequirement(requirement, named)) ?? named;
  return extensions.has(needed) ? undefined : missingPluginError(`Step ${task.label}`, [needed]).message;
}

/** Why this process cannot make a call that is the server's to make, if it cannot. */
export function missingFor(open: OpenTask<"call">): string | undefined {
  const call = callOf(open);
  if (open.task.claim || !call) return undefined;
  if (call.action === "plugin") return pluginLack(open, call.name);
  const lack = lackFor(open, call);
  const fix =
    "It waits for a server that has it: the user can start one, such as stepwise-mcp worker, or cancel the run.";
  return lack && `Step ${open.task.label} is the server's to do, and this process lacks ${lack}. ${fix}`;
}

/** A run from format 1 does not say which calls are the server's. Those that the model's own server cannot make are the model's. */
export function unsettledCalls(state: RunState): OpenTask<"call">[] {
  if (state.origin.server) return [];
  return openTasks(state, "call").filter((open) => !open.task.approved && missingFor(open) !== undefined);
}

export interface WorkableCall extends OpenTask<"call"> {
  call?: Call;
  /** Set where the step is still the caller's, and this process's stand-in is to do it. */
  borrows?: AgentCall;
}

function standInCalls(state: RunState): WorkableCall[] {
  const { standIn } = state.environment;
  if (!standIn || state.missingFilters.length > 0) return [];
  return openTasks(state, "model").flatMap((open) => {
    const { context, task } = open;
    const { id, label, ask, question } = task;
    if (ask === "work" && context.action.question && !standIn.takesQuestions) return [];
    const { refused } = (callOf(open) ?? {}) as Partial<AgentCall>;
    const call = copyOf<AgentCall>({
      action: "agent",
      agent: standIn.agent,
      ask,
      question,
      refused,
      is_borrowed: true,
    });
    return [{ context, task: { id, label, kind: "call" }, call, borrows: call }];
  });
}

/** The calls that some process is making, and those that this one can make. */
export function workableCalls(state: RunState): WorkableCall[] {
  const own = openTasks(state, "call").filter((open) => missingFor(open) === undefined);
  return [...own.map((open) => ({ ...open, call: callOf(open) })), ...standInCalls(state)];
}

/** The alerts that are due, and that this process can send. Another process may have claimed some. */
export function sendableAlerts({ head, origin, environment: { now, abilities = {} } }: RunState): Alert[] {
  return (head.alerts ?? []).filter(
    ({ channel: name, at }) => at <= now && !recipientLack(origin.server ?? {}, abilities, { kind: "channel", name }),
  );
}

/** Whether the engine has paused with steps that this process can take. */
export function hasStepsReady(state: RunState): boolean {
  return state.head.paused === true && state.missingFilters.length === 0;
}

/** Whether the server has something open, so that a reply to the model may be worth holding back. */
export function isServersTurn(state: RunState): boolean {
  if (state.head.paused || standInCalls(state).length > 0) return true;
  return openTasks(state).some(({ task }) => task.kind === "call" || task.kind === "timer");
}

/** Whether the run moves on without an answer, a decision or the passing of time. */
export function hasWorkUnderWay(state: RunState): boolean {
  return hasStepsReady(state) || workableCalls(state).length > 0;
}

/** What holds the run up in this process, a sentence or two for each. */
export function missingHere(state: RunState): string[] {
  const { missingFilters: filters, head } = state;
  if (head.held) return [`This run is queued, and begins when the earlier runs of its trigger have ended.`];
  const forFilters = filters.length > 0 && !head.root.outcome ? [missingPluginError("This run", filters).message] : [];
  return [...forFilters, ...openTasks(state, "call").flatMap((open) => missingFor(open) ?? [])];
}
