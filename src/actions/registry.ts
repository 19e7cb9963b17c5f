import { renderValue } from "../language/templates.ts";
import { codeBlock, inlineCode, paragraphs } from "../shared/markdown.ts";
import type { JsonObject } from "../shared/values.ts";
import { approvalAction } from "./approval.ts";
import { assertAction } from "./assert.ts";
import { branchAction } from "./branch.ts";
import { checkpointAction } from "./checkpoint.ts";
import { getPromptAction, readResourceAction } from "./connector-reads.ts";
import type { ActionDefinition } from "./definition.ts";
import { endAction } from "./end.ts";
import { COMMON_FIELDS, type CommonStep, type ValuesOf } from "./fields.ts";
import { loopAction } from "./loop.ts";
import { notifyAction } from "./notify.ts";
import { parallelAction } from "./parallel.ts";
import { rememberAction } from "./remember.ts";
import { retryAction } from "./retry.ts";
import { shellAction } from "./shell.ts";
import { thinkingAction } from "./thinking.ts";
import { toolCallAction } from "./tool-call.ts";
import { transformAction } from "./transform.ts";
import { waitAction } from "./wait.ts";
import { waitForInputAction } from "./wait-for-input.ts";
import { workflowAction } from "./workflow.ts";

/** To add an action, write its file and list it here. `npm run generate` then updates the reference. */
const BUILT_IN_ACTIONS = [
  thinkingAction("prompt", ["description", "prompt", "name", "criteria"]),
  thinkingAction("analyze"),
  thinkingAction("consider"),
  thinkingAction("research"),
  thinkingAction("validate"),
  thinkingAction("summarize"),
  thinkingAction("decide"),
  thinkingAction("extract"),
  thinkingAction("compose"),
  toolCallAction,
  transformAction,
  notifyAction,
  waitForInputAction,
  branchAction,
  assertAction,
  loopAction,
  parallelAction,
  retryAction,
  checkpointAction,
  endAction,
  workflowAction,
  approvalAction,
  waitAction,
  shellAction,
  rememberAction,
  readResourceAction,
  getPromptAction,
] as const;

type Intersection<Union> = (Union extends unknown ? (part: Union) => void : never) extends (all: infer All) => void
  ? All
  : never;

/** A step of a workflow. A plugin's step may use these names for other things, so read it through `knownFields`. */
export type Step = CommonStep & { action: string } & ValuesOf<
    Intersection<(typeof BUILT_IN_ACTIONS)[number]["fields"]>
  >;

const BY_NAME = new Map(
  BUILT_IN_ACTIONS.map((action) => [action.name as string, action as unknown as ActionDefinition]),
);

/** Any action that is not built in. A run needs no more than this of a plugin, so any process can read it. */
const PLUGIN_STEP: ActionDefinition = {
  name: "",
  fields: {},
  summary: "The server, through a plugin",
  icon: "tool",

  call(step, lookup) {
    const { name, description, action } = step as Step;
    const fields = {
      ...pluginFields(step),
      ...(name !== undefined && { name }),
      ...(description !== undefined && { description }),
    };
    return { action: "plugin", name: action, fields: renderValue(fields, lookup) as JsonObject };
  },

  instruct: (_, write) => ({ lines: write.call() }),
  explain: (step) =>
    paragraphs(`Carry out the action ${inlineCode((step as Step).action)}.`, codeBlock(pluginFields(step))),
};

export function builtInActions(): ActionDefinition[] {
  return [...BY_NAME.values()];
}

export function isBuiltIn(action: unknown): boolean {
  return BY_NAME.has(action as string);
}

/** A step with no action is neither: it is a mistake, or it overrides a step that it inherits. */
export function isPluginStep({ action }: Pick<Step, "action">): boolean {
  return action !== undefined && !BY_NAME.has(action);
}

export function definitionOf({ action }: Pick<Step, "action">): ActionDefinition {
  return BY_NAME.get(action ?? "prompt") ?? PLUGIN_STEP;
}

export function isCommonField(name: string): boolean {
  return name === "action" || Object.hasOwn(COMMON_FIELDS, name);
}

/** The fields of a plugin's step that are the plugin's alone. */
export function pluginFields(step: object): JsonObject {
  return Object.fromEntries(Object.entries(step).filter(([name]) => !isCommonField(name)));
}

/** A step with only those fields that mean what the format says they mean. */
export function knownFields(step: Step): Step {
  if (!isPluginStep(step)) return step;
  return Object.fromEntries(Object.entries(step).filter(([name]) => isCommonField(name))) as Step;
}
