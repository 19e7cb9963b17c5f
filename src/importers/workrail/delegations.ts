import type { Step } from "../../actions/registry.ts";
import { paragraphs } from "../../shared/markdown.ts";
import { type JsonObject, ownField, toText } from "../../shared/values.ts";
import { RecordReader } from "../record-reader.ts";
import { conditionOf, steeringVariable } from "./conditions.ts";
import { type Conversion, warnUnread } from "./conversion.ts";
import { functionsOf, instructionOf, section, templateOf, withBindings } from "./instruction.ts";
import { fillArguments } from "./routines.ts";

/** The text of a routine that is one step of instruction and nothing else, with its inputs filled in. */
function soleInstruction(routine: RecordReader, inputs: JsonObject, conversion: Conversion): string | undefined {
  const [only, ...others] = routine.list("steps");
  if (only === undefined || others.length > 0) return undefined;
  const step = new RecordReader(fillArguments(only, inputs, conversion.budget));
  const guidance = [...routine.texts("preconditions"), ...routine.texts("metaGuidance"), ...functionsOf(routine)];
  const text = instructionOf(step, guidance, conversion);
  const isPlain = step.unread().every((key) => /^(id|title|notesOptional)$/i.test(key) || step.data[key] === false);
  const fill = (written: string, name: string): string =>
    conversion.budget.spend(toText(ownField(inputs, name) ?? written));
  return isPlain ? text.replace(/\{\{(\w+)\}\}/g, fill) : undefined;
}

/** One branch of a parallel step: a sub-workflow, or an instruction where the routine is tiny or not to be found. */
export function delegationStep(delegation: RecordReader, id: string, conversion: Conversion): Step {
  const { source } = conversion;
  const workflowId = withBindings(delegation.text("workflowId") ?? "", conversion);
  const goal = delegation.text("goal");
  const args = delegation.record("args").data;
  const tools = delegation.texts("allowedTools");
  const mapping = Object.entries(delegation.record("contextMapping").data).map(
    ([parent, child]) => [toText(child), steeringVariable(parent, conversion)] as const,
  );
  const common = { id, if: conditionOf(delegation.get("runCondition"), conversion) };
  warnUnread(conversion, delegation, `Delegation to ${workflowId}`);

  const routine = conversion.routines.find(workflowId);
  const inputs = { ...Object.fromEntries(mapping.map(([child, parent]) => [child, `{{${parent}}}`])), ...args };
  const instruction = routine && soleInstruction(routine, inputs, conversion);
  if (routine && instruction === undefined) {
    const workflow = routine.text("name") ?? workflowId;
    source.warn(`${workflowId} runs as the sub-workflow "${workflow}", not in a subagent. Import that routine too.`);
    // An unset variable becomes null, which leaves the input out.
    const mapped = mapping.map(([child, parent]) => [child, `{{ ${parent} | default: nil, allow_false: true }}`]);
    const extras = { ...(goal && { goal }), ...(tools.length > 0 && { allowedTools: tools }) };
    return { ...common, action: "workflow", workflow, inputs: { ...extras, ...Object.fromEntries(mapped), ...args } };
  }
  if (!routine)
    source.warn(`The workflow ${workflowId} was not found nearby. The model gets only its goal and inputs.`);
  const description = paragraphs(
    `Give this task (${workflowId}) to a subagent if you can, or else do it yourself.`,
    goal && `Goal: ${goal}`,
    instruction,
    section("Inputs", [
      ...mapping.map(([child, parent]) => `${child}: the variable ${parent}`),
      ...Object.entries(args).map(([name, value]) => `${name}: ${toText(value)}`),
    ]),
    section("Tools to use", tools),
  );
  const name = templateOf(routine?.text("name") ?? workflowId, conversion);
  return { ...common, action: "prompt", name, description: templateOf(description, conversion) };
}
