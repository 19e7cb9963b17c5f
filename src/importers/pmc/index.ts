import { LIMITS } from "../../shared/limits.ts";
import { isObject, type JsonObject, parseJson } from "../../shared/values.ts";
import type { Format, Source } from "../format.ts";
import { inputsFrom, unlessEmpty } from "../inputs.ts";
import { compact, listed, objectOf, textOf, textsOf, versionFrom, warnOfUnused } from "../loose.ts";
import { nameFromFile } from "../names.ts";
import { fields, withKnownCase } from "../reading/letter-case.ts";
import { FieldError } from "../source-error.ts";
import { Scope } from "./scope.ts";
import { stateSteps } from "./state.ts";
import { STATE_TYPES } from "./work.ts";

const MACHINE_FIELDS = "$schema name description version tags initial_state states inputs context error_handling";
const POLICY = {
  ...fields("max_retries delay backoff_multiplier fallback"),
  action: ["stop", "retry", "goto", "skip", "escalate"],
};
const CONDITION_TYPES = "json pattern exit_code default all_success any_failed none_failed all_complete any_blocked";
const STATE = {
  ...fields(Object.values(STATE_TYPES).flatMap((type) => type.fields.split(" "))),
  ...fields("description outputs"),
  type: Object.keys(STATE_TYPES),
  status: ["success", "failure", "blocked", "denied"],
  retry: fields("max_attempts delay_seconds"),
  spawn: fields("id workflow inputs background"),
  on_error: POLICY,
  transitions: {
    target: [],
    condition: { ...fields("path equals contains exists match"), type: CONDITION_TYPES.split(" ") },
  },
};
const SPELLING = { ...fields(MACHINE_FIELDS), error_handling: POLICY, states: { "*": { ...STATE, state: STATE } } };

/** The registry's entry for this workflow. Others call the workflow by the name that it has there. */
function registryEntry({ files, folderName = "" }: Source): JsonObject {
  const { workflows } = objectOf(parseJson(files.read("../registry.json") ?? ""));
  const isOwn = (entry: JsonObject): boolean =>
    (textOf(entry.path) ?? "")
      .replace(/[\\/](workflow\.json)?$/, "")
      .split(/[\\/]/)
      .at(-1) === folderName;
  const found = Object.entries(objectOf(workflows)).find(([, entry]) => isOwn(objectOf(entry)));
  return found ? { ...objectOf(found[1]), name: found[0] } : {};
}

/** Names that only placeholders mention become optional inputs. Unless one is given, its text stays as PMC has it. */
function impliedInputs({ undeclared, source }: Scope): JsonObject {
  const isInRegistry = source.fileName?.toLowerCase() === "workflow.json" && source.folderName;
  const builtIn = new Map([
    ["working_dir", "."],
    ["_workflow_dir", isInRegistry ? `.pmc/workflows/${source.folderName}` : "."],
  ]);
  if (undeclared.size > 0) {
    source.warn(
      `Nothing in the file sets these, so they became optional inputs. Check their defaults: ${listed(undeclared)}.`,
    );
  }
  return Object.fromEntries([...undeclared].map((name) => [name, { default: builtIn.get(name) ?? `{${name}}` }]));
}

function contextStep(scope: Scope, next: string): JsonObject[] {
  const context = objectOf(scope.machine.context);
  const paths = Object.keys(context).map((name) => [name, `$[${JSON.stringify(name)}]`]);
  if (paths.length === 0) return [];
  const value = scope.templates(context, "");
  return [
    { id: scope.stepIds.take("context"), action: "transform", value, save_fields: Object.fromEntries(paths), next },
  ];
}

function convert(source: Source): JsonObject {
  const machine = withKnownCase(source.data ?? {}, SPELLING);
  const states = objectOf(machine.states);
  const names = Object.keys(states);
  if (names.length > LIMITS.steps) throw new FieldError(["states"], "There are too many states. Split the workflow.");
  warnOfUnused(source.warn, "The workflow", machine, MACHINE_FIELDS);
  if (machine.initial_state == null) source.warn(`There is no initial_state, so the run starts at ${names[0]}.`);
  const scope = new Scope(source, machine);
  const initial = textOf(machine.initial_state) ?? names[0] ?? "";
  const setUp = contextStep(scope, scope.entrance(initial, ["initial_state"]));
  const steps = [...new Set([initial, ...names])].flatMap((name) => {
    const path = ["states", name];
    return stateSteps({ name, id: scope.entrance(name, path), fields: objectOf(states[name]), path, scope });
  });
  const entry = registryEntry(source);
  return compact({
    name: textOf(entry.name) ?? textOf(machine.name) ?? nameFromFile(source) ?? "PMC workflow",
    description: textOf(machine.description ?? entry.description),
    version: versionFrom(machine.version, source.warn),
    tags: textsOf(machine.tags ?? entry.tags),
    inputs: unlessEmpty({ ...inputsFrom(machine.inputs, source.warn), ...impliedInputs(scope) }),
    steps: [...setUp, ...steps],
  });
}

export const pmc: Format = {
  name: "PMC",
  recognizes({ data = {} }) {
    const { states, steps } = withKnownCase(data, fields("states steps"));
    return isObject(states) && steps === undefined;
  },
  convert,
};
