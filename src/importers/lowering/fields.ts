// Fields that several formats fill in the same way.

import { parseExpression } from "../../language/expression.ts";
import { schemaFault } from "../../language/output-schema.ts";
import { StepwiseError } from "../../shared/errors.ts";
import { isObject, type Json, type JsonObject } from "../../shared/values.ts";
import type { Source } from "../format.ts";
import { listed } from "../loose.ts";

/** A placeholder that is empty where its path has no value. A plain one would stay as typed. */
export function orEmpty(path: string, filters = ""): string {
  return `{{ ${path} | default: "", allow_false: true${filters} }}`;
}

/** A condition that the source's engine decides must not become prose for the model to judge. */
export function decidable(condition: string, where: string): string {
  if (parseExpression(condition)) return condition;
  throw new StepwiseError(`${where} depends on too many things for one condition. Split it into several.`);
}

/** A step's `output`, or else the words that ask for it, where the schema cannot be checked. */
export function checkedOutput(
  schema: Json | undefined,
  where: string,
  { warn }: Source,
): { output?: JsonObject; request?: string } {
  if (!isObject(schema)) return {};
  const fault = schemaFault(schema);
  if (!fault) return { output: schema };
  warn(`${where}: its output schema is shown to the model but not checked. ${fault}`);
  return { request: `Answer with JSON that fits this schema: ${JSON.stringify(schema)}` };
}

export function warnOfAgents(agents: (string | undefined)[], { warn }: Source): void {
  const names = agents.filter((name) => name !== undefined);
  if (names.length === 0) return;
  warn(
    `Models became agents. Configure agents with these names, or their steps stay with the caller: ${listed(names)}.`,
  );
}

/** A workflow as plain data, without the fields that are undefined. */
export function asData(workflow: object): JsonObject {
  return JSON.parse(JSON.stringify(workflow));
}
