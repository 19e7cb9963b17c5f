// Which agent, if any, does a step in place of the caller.

import { termsFor } from "../../actions/abilities.ts";
import { COMMON_FIELDS, lateValue } from "../../actions/fields.ts";
import { quoted } from "../../shared/values.ts";
import type { Origin } from "../data/run.ts";
import type { StepContext } from "./step-context.ts";

interface Naming {
  name: string;
  /** The step or the workflow that names the agent. */
  by: string;
}

/** The nearest naming: by the step, a block around it, its workflow, or one that called that. */
function namingFor({ stack }: StepContext): Naming | undefined {
  for (const { step, frame, workflow } of stack) {
    const ofStep = lateValue(COMMON_FIELDS.agent, step.agent);
    if (ofStep) return { name: ofStep, by: `Step ${step.id}` };
    const ofWorkflow = frame.role === "workflow" && lateValue(COMMON_FIELDS.agent, workflow.agent);
    if (ofWorkflow) return { name: ofWorkflow, by: `"${workflow.name}"` };
  }
  return undefined;
}

function warnOnce({ state }: StepContext, { name, by }: Naming, instead: string | undefined): void {
  const key = `introduced:${by}:${name}`;
  if (state.memo.get(key)) return;
  state.memo.set(key, true);
  const doer = instead ? `the agent ${quoted(instead)}` : "the caller";
  state.warn(`${by} names the agent ${quoted(name)}, which is not configured, so ${doer} does that work.`);
}

/** The agent for the steps that name none. */
function fallbackAgent({ server, trigger, answered_by: answeredBy }: Origin): string | undefined {
  if (answeredBy?.kind === "agent") return answeredBy.name;
  return trigger ? server?.default_agent : undefined;
}

/** The run's origin alone decides, so every process agrees. */
export function agentFor(context: StepContext): string | undefined {
  const { server: share = {}, is_mock: isMock } = context.state.origin;
  const fallback = fallbackAgent(context.state.origin);
  const naming = isMock ? undefined : namingFor(context);
  if (!naming) return fallback;
  if (termsFor(share, { kind: "agent", name: naming.name })) return naming.name;
  warnOnce(context, naming, fallback);
  return fallback;
}
