import { schemaProblems } from "../../language/output-schema.ts";
import { formatProblem } from "../../shared/errors.ts";
import { asBoolean, asNumber, isObject, type Json, jsonIn, structured, toText } from "../../shared/values.ts";
import type { Step } from "../../workflow/schema.ts";
import type { Variable } from "../data/run.ts";
import type { StepContext } from "../state/step-context.ts";
import { fail } from "./failure.ts";
import { complete, completeQuietly } from "./movement.ts";

/** Why a result does not fit its step's `output` schema, if it does not. */
export function resultFault(step: Step, result: Json): string | undefined {
  const problems = step.output ? schemaProblems(step.output, result, "step_result") : [];
  const lines = problems.map((problem) => `- ${formatProblem(problem)}`);
  return problems.length > 0
    ? [`The result does not fit the output of step ${step.id}:`, ...lines].join("\n")
    : undefined;
}

/** The user's answer with the step's `input_type`, or `undefined` if it does not have it. */
export function typedInput({ input_type: type }: Step, answer: Json): Json | undefined {
  if (type === "number") return asNumber(answer);
  if (type === "boolean") return asBoolean(answer);
  if (type === "json") return typeof answer === "string" ? jsonIn(answer) : answer;
  return type === "text" ? toText(answer) : answer;
}

/** Takes a result that has been checked. Whoever ran a command, a non-zero exit fails its step. */
export function acceptResult(context: StepContext, result: Variable): void {
  const { action } = context.step;
  const report = action === "shell" ? structured(result.value) : undefined;
  const exitCode = isObject(report) ? asNumber(report.exit_code) : undefined;
  if (exitCode) fail(context, { message: `The command exited with code ${exitCode}.`, result: report });
  else if (action === "notify") completeQuietly(context, result);
  else complete(context, result);
}
