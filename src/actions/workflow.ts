import validRange from "semver/ranges/valid.js";
import * as z from "zod";
import { codeBlock, paragraphs } from "../shared/markdown.ts";
import { builtInAction } from "./definition.ts";
import { field, jsonObject } from "./fields.ts";

export const workflowAction = builtInAction({
  name: "workflow",
  fields: {
    workflow: field(z.string().min(1).describe("A workflow's id or name")),
    version: field(z.string()),
    inputs: field(jsonObject, "template"),
  },
  needs: ["workflow"],
  summary: "The server runs a sub-workflow",
  synopsis: "workflow,inputs",
  purpose: "Runs another workflow, and takes its outputs as the result.",
  hints: {
    version: "A version or a range, such as ^1.2.0. Unless set, the current one",
    inputs: 'Its inputs as JSON, such as {"text": "{{draft}}"}',
  },
  icon: "nested",
  shape: "block",
  keyFields: ["workflow"],
  block: "workflow",
  title: (step) => step.workflow,

  check({ version }) {
    if (!version || validRange(version) !== null) return [];
    return [{ path: "version", message: 'Give a version or a range, such as "^1.2.0".' }];
  },

  instruct: (step, write) => ({
    lines: [`Workflow: ${step.workflow}`, `Inputs: ${write.json(step.inputs ?? {})}`],
    result: "its outputs",
  }),
  explain: (step) => paragraphs(`Carry out the workflow "${step.workflow}".`, step.inputs && codeBlock(step.inputs)),
  mockResult: () => ({}),
});
