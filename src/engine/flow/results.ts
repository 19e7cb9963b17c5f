import { schemaProblems } from "../../language/output-schema.ts";
import { formatProblem } from "../../shared/errors.ts";
import { type Json, structured } from "../../shared/values.ts";
import type { Variable } from "../data/run.ts";
import type { StepContext } from "../state/step-context.ts";
import { fail } from "./failure.ts";
import { complete } from "./movement.ts";

/** Why a result does not fit its step's `output` schema, if it does not. */
export function resultFault(context: StepContext, result: Json): string | undefined {
  const { step } = context;
  const problems = step.output ? schemaProblems(step.output, result, "step_result", context.isEnforced) : [];
  const lines = problems.map((problem) => `- ${formatProblem(problem)}`);
  return problems.length > 0
    ? [`The result does not fit the output of step ${step.id}:`, ...lines].join("\n")
    : undefined;
}

/** Takes a result that has been checked. Whoever made it, one that reports a failure fails its step. */
export function acceptResult(context: StepContext, result: Variable): void {
  const { failureIn } = context.action;
  const report = failureIn && structured(result.value);
  const failure = failureIn?.(report ?? null);
  if (failure) fail(context, { message: failure, result: report });
  else complete(context, result);
}
