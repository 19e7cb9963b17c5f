import { decodeBytes } from "../importers/reading/decode.ts";
import { readJson } from "../importers/reading/json.ts";
import { readBytes } from "../importers/reading/project-files.ts";
import { respellingAdvice } from "../importers/reading/reading.ts";
import { unfenced } from "../importers/reading/syntax.ts";
import { readYaml } from "../importers/reading/yaml.ts";
import { positionAt, SourceError } from "../importers/source-error.ts";
import { StepwiseError } from "../shared/errors.ts";
import { isObject, type Json } from "../shared/values.ts";

export type MockAnswer = { result: Json } | { error: string };

/** For each key of a mock file, the answers that it gives in turn. The last one repeats. */
export type Mocks = Map<string, MockAnswer[]>;

const DIRECTIVES = ["$each", "$error", "$result"];

type Refuse = (reason: string) => never;

/** The directive that a value is, if any. An object with other fields, such as `$schema` or `$ref`, is a result. */
function directiveIn(value: Json, refuse: Refuse): [name: string, argument: Json] | undefined {
  const entries = isObject(value) ? Object.entries(value) : [];
  const found = entries.find(([name]) => DIRECTIVES.includes(name.trim().toLowerCase()));
  if (found && entries.length > 1) refuse(`${found[0]} must be its object's only field. Wrap a result in $result.`);
  return found && [found[0].trim().toLowerCase(), found[1]];
}

function answerOf(value: Json, refuse: Refuse): MockAnswer {
  const [name, argument] = directiveIn(value, refuse) ?? ["$result", value];
  if (name === "$result") return { result: argument };
  if (name === "$each") return refuse("$each cannot hold another $each. Make one list of them.");
  return typeof argument === "string" && argument ? { error: argument } : refuse("Give $error a message, as text.");
}

function answersOf(value: Json, refuse: Refuse): MockAnswer[] {
  const [name, list] = directiveIn(value, refuse) ?? [];
  if (name !== "$each") return [answerOf(value, refuse)];
  if (!Array.isArray(list) || list.length === 0) return refuse("Give $each a list of one or more answers.");
  return list.map((item) => answerOf(item, refuse));
}

export function parseMocks(text: string, isYaml: boolean, warn: (message: string) => void): Mocks {
  // In JSON, whoever leaves out the quotes means a number.
  const respelled = (typed: string, number: number): number => {
    warn(respellingAdvice(typed, number));
    return number;
  };
  const parsed = isYaml ? readYaml(text, { respelled, warn }) : readJson(text);
  if (!isObject(parsed.value)) {
    throw new SourceError('Give one object of results by step id, such as {"1": "text"}.', { line: 1, column: 1 });
  }
  const mocks: Mocks = new Map();
  for (const [key, value] of Object.entries(parsed.value)) {
    const refuse: Refuse = (reason) => {
      throw new SourceError(`"${key}": ${reason}`, positionAt(text, parsed.offsetOf([key])));
    };
    mocks.set(key.trim(), answersOf(value, refuse));
  }
  return mocks;
}

/** Reads a mock file: JSON with comments, or YAML where its name says so. */
export function readMockFile(file: string, warn: (message: string) => void): Mocks {
  try {
    const warnOfFile = (message: string): void => warn(`${file}: warning: ${message}`);
    return parseMocks(unfenced(decodeBytes(readBytes(file), warnOfFile)), /\.ya?ml$/i.test(file), warnOfFile);
  } catch (error) {
    if (!(error instanceof SourceError)) throw error;
    const place = error.line === undefined ? file : `${file}:${error.line}:${error.column}`;
    throw new StepwiseError(`The mock file cannot be used. ${place}: ${error.reason}`);
  }
}
