import type { Segment } from "../language/paths.ts";
import { copyOf, type Extras, isObject, type Json, type JsonObject } from "../shared/values.ts";
import { type DataFile, readDataFile } from "./data-file.ts";
import type { Given } from "./dry-engine.ts";

export type MockAnswer = Given | { command: string[] };

/** For each key of a mock file, the answers that it gives in turn. The last one repeats. */
export type Mocks = Map<string, MockAnswer[]>;

const DIRECTIVES = ["$each", "$error", "$result", "$command", "$skip", "$tool"];

type Refuse = (reason: string) => never;

/** The directive that a value is, if any. An object with other fields, such as `$schema` or `$ref`, is a result. */
function directiveIn(value: Json, refuse: Refuse): [name: string, argument: Json] | undefined {
  const entries = isObject(value) ? Object.entries(value) : [];
  const found = entries.find(([name]) => DIRECTIVES.includes(name.trim().toLowerCase()));
  if (found && entries.length > 1) refuse(`${found[0]} must be its object's only field. Wrap a result in $result.`);
  return found && [found[0].trim().toLowerCase(), found[1]];
}

function commandOf(argument: Json, refuse: Refuse): string[] {
  const isList = Array.isArray(argument) && argument.length > 0 && argument.every((word) => typeof word !== "object");
  return isList ? argument.map(String) : refuse('Give $command a list of arguments, such as ["node", "fake.mjs"].');
}

function toolReplyOf(argument: Json, refuse: Refuse): Given {
  const { text, structure, links, ...others } = isObject(argument) ? argument : ({} as JsonObject);
  const fits = text !== undefined && Object.keys(others).length === 0 && Array.isArray(links ?? []);
  if (!fits) refuse("Give $tool an object with text, and with structure or a list of links.");
  return { result: text, extras: copyOf({ structure, links }) as Extras, isCall: true };
}

function answerOf(value: Json, refuse: Refuse): MockAnswer {
  const [name, argument] = directiveIn(value, refuse) ?? ["$result", value];
  if (name === "$result") return { result: argument };
  if (name === "$each") return refuse("$each cannot hold another $each. Make one list of them.");
  if (name === "$command") return { command: commandOf(argument, refuse) };
  if (name === "$tool") return toolReplyOf(argument, refuse);
  if (typeof argument !== "string" || !argument) return refuse(`Give ${name} a message, as text.`);
  return name === "$skip" ? { skip: argument } : { error: argument };
}

function answersOf(value: Json, refuse: Refuse): MockAnswer[] {
  const [name, list] = directiveIn(value, refuse) ?? [];
  if (name !== "$each") return [answerOf(value, refuse)];
  if (!Array.isArray(list) || list.length === 0) return refuse("Give $each a list of one or more answers.");
  return list.map((item) => answerOf(item, refuse));
}

/** The mocks at a path in a file's data. */
export function mocksIn(file: DataFile, value: Json, path: Segment[]): Mocks {
  if (!isObject(value)) return file.refuse(path, 'Give one object of results by step id, such as {"1": "text"}.');
  const refuser =
    (key: string): Refuse =>
    (reason) =>
      file.refuse([...path, key], `"${key}": ${reason}`);
  return new Map(Object.entries(value).map(([key, mock]) => [key.trim(), answersOf(mock, refuser(key))]));
}

export function readMockFile(path: string, warn: (message: string) => void): Mocks {
  const file = readDataFile("mock file", path, warn);
  return mocksIn(file, file.value, []);
}
