import type { Tool } from "@modelcontextprotocol/server";
import * as z from "zod";
import { withCard } from "./card/listing.ts";
import type { ClientProfile } from "./clients.ts";
import { RUNNING_TOOLS, TOOL_SETS, TOOLS, type ToolName } from "./tools.ts";

/** The part of JSON Schema that every client takes. */
export interface PlainSchema {
  type: string;
  enum?: string[];
  items?: PlainSchema;
  properties?: Record<string, PlainSchema>;
  required?: string[];
}

function plainSchema(schema: z.core.$ZodType): PlainSchema {
  if (schema instanceof z.ZodOptional) return plainSchema(schema.unwrap());
  if (schema instanceof z.ZodEnum) return { type: "string", enum: schema.options.map(String) };
  if (schema instanceof z.ZodArray) return { type: "array", items: plainSchema(schema.element) };
  if (schema instanceof z.ZodNumber) return { type: schema.format === "safeint" ? "integer" : "number" };
  if (schema instanceof z.ZodRecord) return { type: "object" };
  if (schema instanceof z.ZodUnknown) return { type: String(schema.meta()?.type) };
  if (!(schema instanceof z.ZodObject)) return { type: schema._zod.def.type };
  const fields: [string, z.ZodType][] = Object.entries(schema.shape);
  const required = fields.filter(([, field]) => !(field instanceof z.ZodOptional)).map(([name]) => name);
  const properties = Object.fromEntries(fields.map(([name, field]) => [name, plainSchema(field)]));
  return { type: "object", properties, ...(required.length > 0 && { required }) };
}

/** `actsOnWorld` is true where connectors or commands are set up, since a run can then change things outside. */
export function listTools(actsOnWorld: boolean, set: keyof typeof TOOL_SETS = "all"): Tool[] {
  return TOOL_SETS[set].map((name) => {
    const { description, annotations, arguments: schema } = TOOLS[name];
    const reachesOut = actsOnWorld && RUNNING_TOOLS.includes(name);
    return {
      name,
      description,
      inputSchema: plainSchema(schema) as Tool["inputSchema"],
      annotations: reachesOut ? { ...annotations, destructiveHint: true, openWorldHint: true } : annotations,
    };
  });
}

/** A run needs only these, and they are few enough to pay for in every chat. The model can search for the rest. */
const ALWAYS_LOADED: string[] = ["start_workflow", "run_workflow_step"] satisfies ToolName[];

function withAlwaysLoaded(tools: Tool[]): Tool[] {
  return tools.map((tool) =>
    ALWAYS_LOADED.includes(tool.name) ? { ...tool, _meta: { "anthropic/alwaysLoad": true } } : tool,
  );
}

export function toolsFor({ defersTools, showsCards }: ClientProfile, tools: Tool[]): Tool[] {
  const forModel = defersTools ? withAlwaysLoaded(tools) : tools;
  return showsCards ? withCard(forModel) : forModel;
}
