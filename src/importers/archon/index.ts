import type { JsonObject } from "../../shared/values.ts";
import type { Format, Source } from "../format.ts";
import { IdPool } from "../id-pool.ts";
import { objectOf, textOf, textsOf, warnOfUnused } from "../loose.ts";
import type { Block } from "../lowering/blocks.ts";
import { lowerDependencies } from "../lowering/dependencies.ts";
import { asData, warnOfAgents } from "../lowering/fields.ts";
import { Inputs } from "../lowering/inputs.ts";
import { nameFromFile, VariablePool } from "../names.ts";
import { fields, withKnownCase } from "../reading/letter-case.ts";
import { FieldError } from "../source-error.ts";
import { TextBudget } from "../text-budget.ts";
import { declareWorkflow, WORKFLOW_FIELDS, workflowFields } from "./declarations.ts";
import { graphOf } from "./nodes.ts";
import { RunValues } from "./run-values.ts";
import { outputOf, type Scope } from "./scope.ts";

/** The variable in which a calling workflow finds this one's output. */
const RESULT = "result";
const MOST_SINKS_TRIED = 20;

/** Archon's inputs take any value. A type is given only so that the default is read as it stands. */
function declaredInputs(workflow: JsonObject, variables: VariablePool, source: Source): Inputs {
  const typed = Object.entries(objectOf(workflow.inputs)).map(([name, input]) => {
    const preset = objectOf(input).default ?? "";
    return [name, { ...objectOf(input), type: Array.isArray(preset) ? "array" : typeof preset }];
  });
  const inputs = new Inputs(Object.fromEntries(typed), variables, source);
  for (const input of Object.values(inputs.all)) delete objectOf(input).type;
  return inputs;
}

/** The workflow's output is that of its `returns` node, or else of the first last node that has one. */
function resultStep(workflow: JsonObject, { conversion, result, sinks }: Scope): Block {
  const givers = workflow.returns != null && result ? [result] : sinks.slice(0, MOST_SINKS_TRIED);
  const value = givers.reduceRight((otherwise, node) => `default(${outputOf(node)}, ${otherwise})`, '""');
  return [{ id: conversion.ids.take("workflow.result"), action: "transform", value, save_result_as: RESULT }];
}

function refuseWriteBackGate({ container }: JsonObject): void {
  const { enabled, write_back: writeBack } = objectOf(container);
  if (enabled !== true || writeBack === "auto") return;
  throw new FieldError(
    ["container"],
    "Archon would hold this workflow's changes in a container until a person approves them, and Stepwise has no container. Remove it, and put an approval node before the nodes that change things.",
  );
}

function convert(source: Source): JsonObject {
  const workflow = workflowFields(source.data ?? {});
  refuseWriteBackGate(workflow);
  warnOfUnused(source.warn, "The workflow", workflow, WORKFLOW_FIELDS);
  if (objectOf(workflow.worktree).enabled !== false) {
    source.warn(
      "Archon would run this in a git worktree of its own. Here it changes the folder in which it is started.",
    );
  }
  const pools = { ids: new IdPool(), variables: new VariablePool([RESULT]) };
  const inputs = declaredInputs(workflow, pools.variables, source);
  const runValues = new RunValues(inputs, pools, source);
  // Every Archon workflow takes a message, so a caller may always give one.
  runValues.placeholder("ARGUMENTS");
  const scope = declareWorkflow(workflow, { ...pools, source, inputs, runValues, budget: new TextBudget() });
  const blocks = lowerDependencies(graphOf(scope, []), pools);
  const steps = [...runValues.setUp(), ...blocks, resultStep(workflow, scope)].flat();
  warnOfAgents(
    steps.map(({ agent }) => agent),
    source,
  );
  return asData({
    name: textOf(workflow.name) ?? nameFromFile(source) ?? "Archon workflow",
    description: textOf(workflow.description),
    tags: workflow.tags == null ? undefined : textsOf(workflow.tags),
    inputs: inputs.all,
    outputs: [RESULT],
    steps,
  });
}

export const archon: Format = {
  name: "Archon",
  recognizes({ data = {} }) {
    const { nodes, steps, extends: parent } = withKnownCase(data, fields("nodes steps extends"));
    return Array.isArray(nodes) && steps === undefined && parent === undefined;
  },
  convert,
};
