import type { Step } from "../../actions/registry.ts";
import { patternFault } from "../../language/patterns.ts";
import { asBoolean, asNumber, isObject, ownField } from "../../shared/values.ts";
import { readInput } from "../../workflow/inputs.ts";
import type { Input } from "../../workflow/schema.ts";
import { itemNameOf, namesSavedBy, readsOf } from "../../workflow/usage.ts";
import type { Source } from "../format.ts";
import { RecordReader } from "../record-reader.ts";

const TYPES: Record<string, Input["type"]> = {
  string: "string",
  choice: "string",
  number: "number",
  integer: "number",
  int: "number",
  float: "number",
  boolean: "boolean",
  bool: "boolean",
  array: "array",
  list: "array",
  multichoice: "array",
  object: "object",
};

/** What SwissArmyHammer's engine would provide, and Stepwise does not. */
const ENGINE_VARIABLES = /^(duration(_api)?_ms|num_turns|total_cost_usd|session_id|workflow|state|execution|git|env)$/;

/** The inputs of a workflow or a prompt, whether listed or given as a map. */
export function declarationsOf(frontMatter: RecordReader): [string, RecordReader][] {
  return ["arguments", "parameters", "variables"].flatMap((key): [string, RecordReader][] => {
    const given = frontMatter.get(key);
    if (isObject(given)) {
      return Object.entries(given).map(([name, value]) => {
        const isDeclaration =
          isObject(value) && ["type", "default", "description", "required"].some((field) => field in value);
        return [name, new RecordReader(isDeclaration ? value : { default: value })];
      });
    }
    return frontMatter.list(key).flatMap((item): [string, RecordReader][] => {
      const declaration = new RecordReader(typeof item === "string" ? { name: item } : item);
      const name = declaration.text("name");
      return name === undefined ? [] : [[name, declaration]];
    });
  });
}

function inputOf(name: string, declaration: RecordReader, { warn }: Source): Input {
  const rules = declaration.record("validation");
  const bound = (side: string): number | undefined =>
    [side, `${side}_length`, `${side}_selections`]
      .map((key) => asNumber(rules.get(key) ?? declaration.get(key)))
      .find((value) => value !== undefined);
  const choices = declaration.list("choices");
  const type = ownField(TYPES, declaration.keyword("type") || declaration.keyword("type_hint"));
  const pattern = rules.text("pattern") ?? declaration.text("pattern");
  const fault = pattern && patternFault(pattern);
  if (fault) warn(`Input ${name}: its pattern is not checked. ${fault}`);
  const input: Input = {
    type,
    description: declaration.text("description"),
    // An input that is needed only under a condition cannot be demanded of every run.
    required: asBoolean(declaration.get("required")) === true && !("condition" in declaration.data),
    default: declaration.get("default") ?? declaration.get("value") ?? undefined,
    enum: choices.length > 0 ? choices.map((choice) => (type === "string" ? String(choice) : choice)) : undefined,
    pattern: fault ? undefined : pattern,
    min: bound("min"),
    max: bound("max"),
  };
  const unused = [...declaration.unread(), ...rules.unread()];
  if (unused.length > 0) warn(`Input ${name}: Stepwise has no counterpart for ${unused.join(", ")}. Left out.`);
  if (input.default === undefined || input.default === "" || !readInput(input, input.default).fault) return input;
  warn(`Input ${name}: its default breaks its own rules, so they are not checked.`);
  return { description: input.description, default: input.default };
}

export function declaredInputs(frontMatter: RecordReader, source: Source): Map<string, Input> {
  return new Map(declarationsOf(frontMatter).map(([name, declaration]) => [name, inputOf(name, declaration, source)]));
}

/** Any variable can be passed to a SwissArmyHammer run, so one that is read and never set is an optional input. */
export function undeclaredInputs(steps: Step[], declared: Map<string, Input>, { warn }: Source): [string, Input][] {
  const known = new Set([...declared.keys(), ...steps.flatMap((step) => [...namesSavedBy(step), itemNameOf(step)])]);
  if (steps.some((step) => step.on_error !== undefined)) known.add("error");
  const read = steps.flatMap(readsOf).flatMap(({ path, optional }) => (optional ? [] : path.slice(0, 1)));
  const names = [...new Set(read)].filter((name) => !known.has(name) && name !== "__proto__");
  const provided = names.filter((name) => ENGINE_VARIABLES.test(name));
  if (provided.length > 0) warn(`Stepwise does not provide ${provided.join(", ")}.`);
  if (names.length > 0) warn(`Read but never declared or set, and so now optional inputs: ${names.join(", ")}.`);
  return names.map((name) => [name, { required: false }]);
}
