// The actions and filters that one instance has from its plugins.

import type * as z from "zod";
import { isBuiltInFilter } from "../language/liquid.ts";
import { StepwiseError } from "../shared/errors.ts";
import { type Filters, quoted } from "../shared/values.ts";
import type { Plugin, PluginAction } from "./plugin.ts";
import { isBuiltIn, isCommonField } from "./registry.ts";

const ACTION_NAME = /^[A-Za-z][\w.-]{0,63}$/;
const FILTER_NAME = /^[A-Za-z_]\w{0,63}$/;
/** The fields of any step that an action may also take as its own, since they only hold words. */
const SHAREABLE_FIELDS = ["name", "description"];

/** Something that a workflow needs from a plugin. It is stored with revisions and runs. */
export interface Requirement {
  kind: "action" | "filter";
  name: string;
  plugin?: string;
}

function actionFault(action: PluginAction): string | undefined {
  if (typeof action?.name !== "string" || !ACTION_NAME.test(action.name)) {
    return `${quoted(action?.name)} is no name for an action. Use letters, digits, dots, dashes and underscores.`;
  }
  const subject = `The action "${action.name}"`;
  if (isBuiltIn(action.name)) return `${subject} is built in. Choose another name.`;
  if (typeof action.run !== "function") return `${subject} needs a run function.`;
  if (action.timeoutMs !== undefined && !(action.timeoutMs > 0)) return `${subject} needs a timeoutMs above 0.`;
  for (const [name, schema] of Object.entries(action.fields ?? {})) {
    if (typeof (schema as z.ZodType | undefined)?.safeParse !== "function") {
      return `${subject} needs fields as a zod shape, such as {text: z.string()}.`;
    }
    if (isCommonField(name) && !SHAREABLE_FIELDS.includes(name)) {
      return `${subject} cannot have the field "${name}", which every step has. Choose another name.`;
    }
  }
  return undefined;
}

function filterFault(name: string, filter: unknown): string | undefined {
  if (!FILTER_NAME.test(name)) return `${quoted(name)} is no name for a filter. Use letters, digits and underscores.`;
  if (isBuiltInFilter(name)) return `The filter "${name}" is built in. Choose another name.`;
  return typeof filter === "function" ? undefined : `The filter "${name}" must be a function.`;
}

function requirementsFrom({ name: plugin, actions = [], filters = {} }: Plugin): Requirement[] {
  return [
    ...actions.map(({ name }): Requirement => ({ kind: "action", name, plugin })),
    ...Object.keys(filters).map((name): Requirement => ({ kind: "filter", name, plugin })),
  ];
}

export class Extensions {
  readonly actions = new Map<string, PluginAction>();
  /** Absent where there are none, so that templates use the shared Liquid engine. */
  filters?: Filters;
  readonly provided: Requirement[] = [];

  /** Takes in all of a plugin or, where it is faulty, none of it. */
  add(plugin: Plugin): void {
    const fault = this.faultIn(plugin);
    if (fault) throw new StepwiseError(`The plugin${plugin?.name ? ` ${plugin.name}` : ""} cannot be used. ${fault}`);
    for (const action of plugin.actions ?? []) this.actions.set(action.name, action);
    if (plugin.filters) this.filters = { ...this.filters, ...plugin.filters };
    this.provided.push(...requirementsFrom(plugin));
  }

  has({ kind, name }: Requirement): boolean {
    return this.provided.some((other) => other.kind === kind && other.name === name);
  }

  /** Throws unless all of these are loaded. `subject` is what needs them. */
  require(subject: string, requirements: Requirement[] = []): void {
    const missing = requirements.filter((requirement) => !this.has(requirement));
    if (missing.length > 0) throw missingPluginError(subject, missing);
  }

  private faultIn(plugin: Plugin): string | undefined {
    const { actions = [], filters = {} } = plugin ?? {};
    if (!(plugin?.actions || plugin?.filters) || !Array.isArray(actions)) {
      return "A plugin is an object with a list of actions, an object of filters, or both.";
    }
    const faults = [...actions.map(actionFault), ...Object.entries(filters).map((entry) => filterFault(...entry))];
    if (faults.some(Boolean)) return faults.find(Boolean);
    const own = requirementsFrom(plugin);
    const twin = own.find(
      (item, index) => this.has(item) || index > own.findIndex((other) => isSameRequirement(item, other)),
    );
    return twin && `There is already a plugin's ${twin.kind} named "${twin.name}". Rename one of them.`;
  }
}

export const NO_EXTENSIONS = new Extensions();

export function isSameRequirement(first: Requirement, second: Requirement): boolean {
  return first.kind === second.kind && first.name === second.name;
}

function describeRequirement({ kind, name, plugin }: Requirement): string {
  return `the ${kind} "${name}" from ${plugin ? `the plugin ${plugin}` : "a plugin"}`;
}

export function missingPluginError(subject: string, missing: Requirement[]): StepwiseError {
  const needed = missing.map(describeRequirement).join(" and ");
  const fix = 'The user can add it to "plugins" in config.json, or pass it to createStepwise.';
  return new StepwiseError(`${subject} needs ${needed}, which is not loaded here. ${fix}`, "missing_plugin");
}
