import { briefSchema } from "../language/output-schema.ts";
import { isObject, type Json, type JsonObject, shorten } from "../shared/values.ts";
import type { ConnectorReport } from "../types/connectors.ts";

const PERMISSION_NOTES = { allowed: "", asks: " [needs approval]", denied: " [denied]" };

function parameterNames(schema: Json): string {
  const { properties, required }: JsonObject = isObject(schema) ? schema : {};
  const names = Object.keys(isObject(properties) ? properties : {});
  return names.map((name) => (Array.isArray(required) && required.includes(name) ? name : `${name}?`)).join(", ");
}

/** Each connector's health and tools. `inFull` gives whole descriptions and schemas, for a look at one connector. */
export function connectorLines(reports: ConnectorReport[], inFull = false): string[] {
  if (reports.length === 0) return ["No connectors are set up, so the model makes every tool_call itself."];
  return reports.flatMap(({ name: connector, status, error, tools }) => [
    status === "ok" ? `${connector}: ok, ${tools.length} tools` : `${connector}: ${status}. ${error}`,
    ...tools.map(({ name, description, parameters, permission }) => {
      const about = inFull ? description : shorten(description.split(/(?<=\.)\s|\n/)[0] ?? "", 80);
      return `- ${connector}.${name}(${inFull ? briefSchema(parameters) : parameterNames(parameters)})${PERMISSION_NOTES[permission]} ${about}`.trimEnd();
    }),
  ]);
}
