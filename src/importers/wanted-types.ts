// Whether a place in a workflow takes text or a number.

import type * as z from "zod";
import type { Step } from "../actions/registry.ts";
import { checkedFields } from "../actions/step-fields.ts";
import { fieldOf, type Segment } from "../language/paths.ts";
import { isObject, type Json, type JsonObject, ownField } from "../shared/values.ts";
import { inputSchema, workflowSchema } from "../workflow/schema.ts";
import type { Wanted } from "./reading/typed-numbers.ts";

/** Asks the field's schema, with a value that has the sample at that path. */
function wantedBy(schema: z.ZodType | undefined, path: Segment[]): Wanted {
  const takes = (sample: Json): boolean => {
    const value = path.reduceRight<Json>(
      (inner, key) => (typeof key === "number" ? [inner] : { [key]: inner }),
      sample,
    );
    return schema?.safeParse(value).success ?? true;
  };
  const [text, number] = [takes("1"), takes(1)];
  if (text === number) return undefined;
  return text ? "text" : "number";
}

function wantedInInput(input: Json | undefined, [field, ...rest]: Segment[]): Wanted {
  if (field !== "default" && field !== "enum")
    return wantedBy(ownField<z.ZodType>(inputSchema.shape, String(field)), rest);
  return ownField<Wanted>({ string: "text", number: "number" }, String(fieldOf(input, "type")));
}

function wantedInStep(step: Json | undefined, [field, ...rest]: Segment[]): Wanted {
  const own = isObject(step) ? ownField(checkedFields(step as Step), String(field)) : undefined;
  if (!own) return undefined;
  // A program's arguments and variables are text, however they are written.
  if (field === "command" || field === "env") return "text";
  if (field === "output") return rest.some((key) => key === "enum" || key === "const") ? undefined : "number";
  const isPlace = field === "id" || ["jump", "repeated", "members", "steps"].includes(own.holds ?? "");
  return isPlace || own.holds === "arms" || own.holds === "condition" ? "number" : wantedBy(own.schema, rest);
}

export function wantedInWorkflow([field, ...below]: Segment[], workflow: JsonObject): Wanted {
  const [key = "", ...rest] = below;
  if (field === "inputs") return wantedInInput(fieldOf(workflow.inputs, key), rest);
  if (field === "triggers" && rest[0] === "inputs" && rest.length === 2)
    return wantedInInput(fieldOf(workflow.inputs, rest[1] ?? ""), ["default"]);
  if (field === "steps") return wantedInStep(fieldOf(workflow.steps, key), rest);
  return wantedBy(ownField<z.ZodType>(workflowSchema.shape, String(field)), below);
}
