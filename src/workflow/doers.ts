// Who will do each step, as far as that can be told before a run.

import {
  type Abilities,
  connectorNames,
  lackUnderEnforce,
  namedTool,
  readLack,
  type ServerShare,
  settingFor,
  takesOn,
  termsFor,
} from "../actions/abilities.ts";
import type { Call } from "../actions/definition.ts";
import { COMMON_FIELDS, lateValue } from "../actions/fields.ts";
import { definitionOf, type Step } from "../actions/registry.ts";
import { type Problem, StepwiseError } from "../shared/errors.ts";
import { didYouMean } from "../shared/suggest.ts";
import { ownField, quoted } from "../shared/values.ts";
import { underStep } from "./check.ts";
import { outlineOf } from "./outline.ts";
import type { Workflow } from "./schema.ts";

/** A bare tool name is the server's only if a connector turns out to have it. */
export type Doer = "server" | "model" | "agent" | "person" | "server or model";

const TEMPLATE = /\{[{%]/;

/** A step's call with its templates as they are typed. */
function plannedCall(step: Step): Call | undefined {
  try {
    return definitionOf(step).call?.(step, () => undefined);
  } catch (error) {
    // The step fails with this when it is reached, and nobody does it.
    if (error instanceof StepwiseError) return undefined;
    throw error;
  }
}

/** Whether it takes a run's values to know which program or tool a call is for. */
function isTemplated(call: Call): boolean {
  if (call.action === "tool_call") return TEMPLATE.test(call.tool_name);
  return call.action === "shell" && Array.isArray(call.command) && TEMPLATE.test(call.command[0] ?? "");
}

/** The tool names in a workflow that name none of these connectors. */
export function bareToolNames({ steps }: Workflow, abilities: Abilities): string[] {
  const calls = steps.flatMap((step) => plannedCall(step) ?? []);
  const names = calls.flatMap((call) => (call.action === "tool_call" && !isTemplated(call) ? [call.tool_name] : []));
  return names.filter((name) => !namedTool(name, connectorNames(abilities)));
}

/** The agent that a step names, or that a block around it or its workflow does. */
export function agentNamedFor(workflow: Workflow, step: Step): string | undefined {
  const holders = [step, ...outlineOf(workflow).ownersOf(step.id), workflow];
  return holders.map(({ agent }) => lateValue(COMMON_FIELDS.agent, agent)).find(Boolean);
}

function doerOfCall(call: Call, share: ServerShare, isEnforced: boolean): Doer {
  if (call.action !== "shell" && call.action !== "tool_call") return "server";
  if (isEnforced && lackUnderEnforce(share, call)) return "server";
  if (isTemplated(call) && (share.programs || share.connectors)) return "server or model";
  if (!takesOn(share, call)) return "model";
  if (call.action === "shell" || namedTool(call.tool_name, connectorNames(share))) return "server";
  const connector = ownField(share.tools ?? {}, call.tool_name);
  if (connector === undefined) return "server or model";
  return connector ? "server" : "model";
}

export function doerOf(workflow: Workflow, step: Step, share: ServerShare, isEnforced: boolean): Doer {
  const action = definitionOf(step);
  if (action.isGate || action.question) return "person";
  if (action.channel)
    return termsFor(share, { kind: "channel", name: action.channel(step) ?? "" }) ? "server" : "model";
  const call = plannedCall(step);
  const withoutCall = action.isForModel?.(step) ? "model" : "server";
  const doer = call ? doerOfCall(call, share, isEnforced) : withoutCall;
  const name = agentNamedFor(workflow, step);
  return doer === "model" && name && termsFor(share, { kind: "agent", name }) ? "agent" : doer;
}

/** For each step that `enforce` keeps from the model, and that the server may not do, the setting that it lacks. */
export function enforcedLacks({ steps }: Workflow, share: ServerShare): Problem[] {
  return steps.flatMap((step, index) => {
    const call = plannedCall(step);
    const lack = call && !isTemplated(call) && lackUnderEnforce(share, call);
    return lack ? underStep(index, [{ path: "", message: `Step ${step.id} needs ${lack}.` }]) : [];
  });
}

function agentWarnings({ agent }: Step | Workflow, { agents = {} }: ServerShare): Problem[] {
  const name = lateValue(COMMON_FIELDS.agent, agent);
  if (name === undefined || Object.hasOwn(agents, name)) return [];
  const fault = `The agent ${quoted(name)} is not configured, so the caller will do its steps.`;
  return [
    {
      path: "agent",
      message: `${fault}${didYouMean(name, Object.keys(agents))} The user can add it to agents in config.json.`,
    },
  ];
}

/** Without any configured channel, a step's channel is only a word for the model. */
function channelWarnings(step: Step, { channels }: ServerShare): Problem[] {
  const name = definitionOf(step).channel?.(step);
  if (!channels || !name || TEMPLATE.test(name) || Object.hasOwn(channels, name)) return [];
  const fault = `The channel ${quoted(name)} is not configured, so the model will tell the user.`;
  return [{ path: "channel", message: `${fault} There are: ${Object.keys(channels).join(", ")}.` }];
}

function readWarnings(step: Step, share: ServerShare): Problem[] {
  const call = step.connector === undefined ? undefined : plannedCall(step);
  const lack = call && readLack(share, call);
  const hint = didYouMean(String(step.connector), connectorNames(share));
  return lack ? [{ path: "connector", message: `This step will fail without ${lack}.${hint}` }] : [];
}

/** Warns of steps that will not be done by whom their author seems to want. */
export function doerWarnings(workflow: Workflow, share: ServerShare): Problem[] {
  const ofSteps = workflow.steps.flatMap((step, index) =>
    underStep(index, [...agentWarnings(step, share), ...channelWarnings(step, share), ...readWarnings(step, share)]),
  );
  return [...commandWarnings(workflow, share), ...agentWarnings(workflow, share), ...ofSteps];
}

function commandWarnings(workflow: Workflow, share: ServerShare): Problem[] {
  if (workflow.enforce === true) {
    const consequence = "Under enforce, no run starts without it.";
    return enforcedLacks(workflow, share).map(({ path, message }) => ({ path, message: `${message} ${consequence}` }));
  }
  if (!share.shell && !share.programs) return [];
  return workflow.steps.flatMap((step, index) => {
    const call = plannedCall(step);
    if (call?.action !== "shell" || isTemplated(call) || takesOn(share, call)) return [];
    const other = Array.isArray(call.command)
      ? ""
      : ', or write it as a list, such as ["npm", "test"], that shell.allow permits';
    const message = `The model will run this command, and the server will take its word. For the server to run it, add ${settingFor(call)}${other}.`;
    return underStep(index, [{ path: "command", message }]);
  });
}
