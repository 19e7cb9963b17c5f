// The bullets under **Actions:** in a state's section, such as "shell: `npm test` (parallel)".
import { StepwiseError } from "../../shared/errors.ts";
import { LIMITS } from "../../shared/limits.ts";
import { asNumber, toText } from "../../shared/values.ts";
import type { Source } from "../format.ts";
import { bare, type Item, itemsOf, splitAt, wholeText } from "./document.ts";
import { argumentsOf, settingsOf } from "./inline-actions.ts";
import type { Action, Transition } from "./machine.ts";
import { durationOf, readAction, readArguments } from "./verbs.ts";

export const ARROW = /→|-{1,2}>|=>/;
const REMARK = /\((parallel[^()]*|wait for above|ignore errors|timeout:[^()]*|if [^()]*)\)$/i;

export interface BulletScope {
  source: Source;
  /** Takes a transition that is written among the actions. It is false where the target is no state. */
  branch(transition: Transition): boolean;
  /** The actions of another state, for a loop over it. */
  actionsOf(state: string): Action[] | undefined;
  depth: number;
}

function withoutRemarks(written: string): { text: string; remarks: string[] } {
  const remarks: string[] = [];
  let text = written;
  for (let found = REMARK.exec(text); found && remarks.length < 5; found = REMARK.exec(text)) {
    remarks.push(found[1] ?? "");
    text = text.slice(0, found.index).trim();
  }
  return { text, remarks };
}

/** `name key=value`, or a sentence such as "Use 'review' prompt for …". */
function call(kind: "prompt" | "workflow", text: string, nested: string[]): Action[] | undefined {
  const [name, after = ""] = splitAt(text, /\s/);
  const { args, rest } = readArguments(after);
  if (name && !rest) return [{ kind, name: bare(name), args: [...args, ...argumentsOf(settingsOf(nested))] }];
  const mentioned = /['"`]([\w/-]+)['"`] (?:prompt|workflow)\b/i.exec(text)?.[1];
  return mentioned ? [{ kind, name: mentioned, args: [{ name: "What for", value: text }] }] : undefined;
}

function conditional(text: string, nested: string[], scope: BulletScope): Action[] | undefined {
  const arms = text.split(",").map((arm) => splitAt(arm, ARROW));
  if (arms.every(([label, to]) => to !== undefined && scope.branch({ label, to }))) return [];
  // Values such as "shell: `npm ci`" are not YAML.
  const settings = new Map(nested.map((line) => splitAt(line, /:/)).map(([key, value]) => [key.toLowerCase(), value]));
  const condition = settings.get("condition");
  if (!condition || settings.size === 1) return undefined;
  return (["true", "false"] as const).flatMap((side) => {
    const workflow = settings.get(`${side}_workflow`);
    const written = workflow ? `workflow: ${workflow}` : (settings.get(`${side}_action`) ?? "skip");
    const actions = /^skip$/i.test(written) ? [] : readBullets([{ text: written, nested: [] }], scope);
    return actions.map((action) => ({ ...action, condition: side === "true" ? condition : `not (${condition})` }));
  });
}

function dynamic(nested: string[], scope: BulletScope): Action[] | undefined {
  const settings = settingsOf(nested);
  const subject = settings.text("condition");
  const cases = Object.entries(settings.record("cases").data);
  const fallback = settings.get("default");
  if (fallback) cases.push(["default", fallback]);
  const taken = cases.map(([value, to]) =>
    scope.branch({ label: value === "default" ? value : `${subject} == ${JSON.stringify(value)}`, to: toText(to) }),
  );
  return subject && taken.length > 0 && !taken.includes(false) ? [] : undefined;
}

function each(nested: string[], scope: BulletScope): Action[] | undefined {
  const settings = settingsOf(nested);
  const [items, body] = [settings.text("items"), scope.actionsOf(settings.text("state") ?? "")];
  return items && body?.length
    ? [{ kind: "each", items, body, concurrency: asNumber(settings.get("parallel")) }]
    : undefined;
}

/** What a bullet with a known type does. Any other is prose. */
function typedActions(written: string, nested: string[], scope: BulletScope): Action[] | undefined {
  const [type, text = ""] = splitAt(written, /:/);
  const one = (action: Action | undefined): Action[] | undefined => action && [action];
  switch (bare(type).toLowerCase()) {
    case "shell": {
      const command = /^`([^`]+)`$/.exec(text)?.[1] ?? (/^[a-z./][^`]*$/.test(text) ? text : undefined);
      return command && nested.length === 0 ? [{ kind: "shell", command }] : undefined;
    }
    case "prompt":
      return call("prompt", text, nested);
    case "workflow":
      return call("workflow", text, nested);
    case "wait":
      return one(readAction(`wait ${text}`, scope.source));
    case "set":
      return one(readAction(`set ${text}`, scope.source));
    case "log":
      return [{ kind: "log", text: text.replace(/^"(.*)"$/s, "$1") }];
    case "conditional":
      return conditional(text, nested, scope);
    case "dynamic":
      return dynamic(nested, scope);
    case "loop":
      return each(nested, scope);
    case "fork":
      return [{ kind: "parallel", branches: [readBullets(itemsOf(nested), scope)] }];
    case "parallel":
      return [{ kind: "parallel", branches: itemsOf(nested).map((item) => readBullets([item], scope)) }];
    default: {
      const [label, to] = splitAt(written, ARROW);
      return to !== undefined && scope.branch({ label, to }) ? [] : one(readAction(written, scope.source));
    }
  }
}

export function readBullets(items: Item[], outer: BulletScope): Action[] {
  if (outer.depth > LIMITS.nesting) throw new StepwiseError("The actions are nested too deeply. Flatten them.");
  if (items.length > LIMITS.steps)
    throw new StepwiseError(`A state has more than ${LIMITS.steps} actions. Split the workflow.`);
  const scope = { ...outer, depth: outer.depth + 1 };
  const actions: Action[] = [];
  /** The block that the previous bullet opened with `fork:` or `(parallel)`. */
  let open: Action[][] | undefined;
  for (const item of items) {
    const { text, remarks } = withoutRemarks(item.text);
    const remark = (pattern: RegExp): string | undefined =>
      remarks.map((each) => pattern.exec(each)?.[1]).find(Boolean);
    const read = typedActions(text, item.nested, scope) ?? [{ kind: "prose", text: `- ${wholeText(item)}` }];
    const own = read.map((action) => ({
      ...action,
      condition: action.condition ?? remark(/^if (.*)/i),
      timeoutMs: action.timeoutMs ?? durationOf(remark(/^timeout:(.*)/i) ?? ""),
      ignoresErrors: remark(/^(ignore)/i) !== undefined,
    }));
    const joinsBlock = /^fork:/i.test(text) || remark(/^(parallel)/i) !== undefined;
    if (!joinsBlock) actions.push(...own);
    else if (open) open.push(own);
    else {
      open = [own];
      actions.push({ kind: "parallel", branches: open });
    }
    if (!joinsBlock) open = undefined;
  }
  return actions;
}
