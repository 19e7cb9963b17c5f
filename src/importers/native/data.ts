import { armSchema } from "../../actions/fields.ts";
import { ACTIONS, inputSchema, stepSchema, workflowSchema } from "../../workflow/schema.ts";
import type { Format } from "../format.ts";
import { fields, withKnownCase } from "../reading/letter-case.ts";

export const STEP_SPELLING = {
  ...fields(Object.keys(stepSchema.shape)),
  action: ACTIONS,
  error_handling: stepSchema.shape.error_handling.unwrap().options,
  input_type: stepSchema.shape.input_type.unwrap().options,
  conditions: fields(Object.keys(armSchema.shape)),
};

export const WORKFLOW_SPELLING = {
  ...fields([...Object.keys(workflowSchema.shape), "id", "metadata", "is_deleted"]),
  inputs: { "*": { ...fields(Object.keys(inputSchema.shape)), type: inputSchema.shape.type.unwrap().options } },
  steps: STEP_SPELLING,
};

/** Stepwise's own format as JSON or YAML. It takes whatever data no other format claims, so mistakes get its errors. */
export const nativeData: Format = {
  name: "Stepwise",
  recognizes: ({ data }) => data !== undefined,
  convert: ({ data = {} }) => withKnownCase(data, WORKFLOW_SPELLING),
};
