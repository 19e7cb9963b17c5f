// A delivery as a trigger's `event`.

import { StepwiseError } from "../shared/errors.ts";
import { LIMITS } from "../shared/limits.ts";
import { type Json, type JsonObject, parseJson } from "../shared/values.ts";

/** A run's values are shown to models and people. */
const SECRET_NAME =
  /auth(?!ors?$)|cookie|credential|pass(word|wd|phrase|$)|secret|signature|token|(?<!event-|idempotency-)key$/i;

/** A name that is repeated gives a list. */
function fieldsOf(form: URLSearchParams): [string, Json][] {
  const lists = new Map<string, string[]>();
  for (const [name, value] of form) {
    if (!lists.has(name)) lists.set(name, []);
    lists.get(name)?.push(value);
  }
  return Array.from(lists, ([name, values]) => [name, values.length > 1 ? values : (values[0] ?? "")]);
}

/** JSON is read whatever its type is said to be, since curl calls it a form. GitHub's form holds it in `payload`. */
function readBody(bytes: Buffer, type: string): Json {
  let text: string;
  try {
    text = new TextDecoder("utf-8", { fatal: true }).decode(bytes);
  } catch {
    throw new StepwiseError("The body is not UTF-8 text. Send JSON, a form or text.");
  }
  const isJsonType = /[/+]json\b/i.test(type);
  const json = isJsonType || /^\s*[[{]/.test(text) ? parseJson(text) : undefined;
  if (json !== undefined) return json;
  if (isJsonType && text !== "") throw new StepwiseError(`The body is not JSON of at most ${LIMITS.jsonDepth} levels.`);
  if (!/x-www-form-urlencoded/i.test(type)) return text;
  const form = new URLSearchParams(text);
  return (form.size === 1 ? parseJson(form.get("payload") ?? "") : undefined) ?? Object.fromEntries(fieldsOf(form));
}

function withoutSecrets(fields: [string, Json][]): JsonObject {
  return Object.fromEntries(fields.filter(([name]) => !SECRET_NAME.test(name)));
}

export function eventOf({ headers, url }: Request, body: Buffer): JsonObject {
  return {
    body: readBody(body, headers.get("content-type") ?? ""),
    headers: withoutSecrets([...headers]),
    query: withoutSecrets(fieldsOf(new URL(url).searchParams)),
  };
}
