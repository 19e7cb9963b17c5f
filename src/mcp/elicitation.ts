// Puts approvals and `wait_for_input` steps to the user directly, where the client can.
import {
  type ElicitRequestFormParams,
  type InputRequiredResult,
  inputRequired,
  type PrimitiveSchemaDefinition,
} from "@modelcontextprotocol/server";
import type { Run } from "../engine/data/run.ts";
import { inspect, pendingApprovals } from "../engine/inspect.ts";
import { openTasks } from "../engine/state/step-context.ts";
import { renderText } from "../language/templates.ts";
import { callLines } from "../render/instruction.ts";
import type { WaitOptions } from "../runtime/worker.ts";
import { hasRole } from "../shared/caller.ts";
import { StepwiseError } from "../shared/errors.ts";
import { asBoolean, isObject, type JsonObject, parseJson } from "../shared/values.ts";
import type { ToolCall } from "./reply.ts";

/** Which open task of which run a form is for. It is the `requestState` of a retried call. */
interface Subject {
  run: string;
  task: number;
  kind: "approval" | "input";
  turn: number;
  /** How many times in a row the client has been told to ask and call again. */
  round?: number;
}

interface Question {
  subject: Subject;
  form: ElicitRequestFormParams;
}

/** The official client gives up after ten, and its caller would then not even learn the run's id. */
const MOST_ROUNDS = 8;
const APPROVAL_FORM: ElicitRequestFormParams["requestedSchema"] = {
  type: "object",
  properties: { approve: { type: "boolean", title: "Approve" }, comment: { type: "string", title: "Comment" } },
  required: ["approve"],
};

function approvalQuestion(run: Run, { caller }: ToolCall): (Pick<Question, "form"> & { task: number }) | undefined {
  const [approval] = hasRole(caller, "admin") ? pendingApprovals(inspect(run)) : [];
  if (!approval) return undefined;
  const heading = `${run.origin.workflows[0].workflow.name}, step ${approval.step_id}`;
  const message = [heading, approval.message, ...(approval.call ? callLines(approval.call, Infinity) : [])].join("\n");
  return { task: approval.task, form: { message, requestedSchema: APPROVAL_FORM } };
}

function inputQuestion(run: Run): (Pick<Question, "form"> & { task: number }) | undefined {
  const asking = openTasks(inspect(run), "model").find(
    ({ context, task }) =>
      context.step.action === "wait_for_input" && task.ask === "work" && task.turn === run.head.turn,
  );
  if (!asking) return undefined;
  const { step, lookup } = asking.context;
  const type = step.input_type === "number" || step.input_type === "boolean" ? step.input_type : "string";
  const description = step.validation ?? (step.input_type === "json" ? "JSON" : undefined);
  const value = { type, title: "Answer", description } as PrimitiveSchemaDefinition;
  const message = renderText(step.prompt ?? step.description ?? "", lookup);
  return {
    task: asking.task.id,
    form: { message, requestedSchema: { type: "object", properties: { value }, required: ["value"] } },
  };
}

/** An approval is asked only when the model has nothing else to do. */
function questionFor(run: Run, call: ToolCall): Question | undefined {
  const kind = run.head.status === "waiting" ? "approval" : "input";
  const question = kind === "approval" ? approvalQuestion(run, call) : inputQuestion(run);
  return (
    question && { form: question.form, subject: { run: run.origin.id, task: question.task, kind, turn: run.head.turn } }
  );
}

/** Records the user's response, and says whether there was one. A dismissed form leaves the other way open. */
async function record(
  { service, caller }: ToolCall,
  { run, task, kind }: Subject,
  response: unknown,
): Promise<boolean> {
  const { action, content } = isObject(response) ? response : ({} as JsonObject);
  const fields = action === "accept" && isObject(content) ? content : {};
  const approved = action === "decline" ? false : asBoolean(fields.approve);
  const comment = typeof fields.comment === "string" && fields.comment ? { comment: fields.comment } : {};
  try {
    if (kind === "approval" && approved !== undefined)
      await service.runs.decide(caller, run, { approved, ...comment }, { task });
    else if (kind === "input" && fields.value !== undefined)
      await service.runs.supplyInput(caller, run, task, fields.value);
    else return false;
    return true;
  } catch (error) {
    // It was decided elsewhere meanwhile, or the answer has the wrong type. The reply shows where that leaves the run.
    if (error instanceof StepwiseError && (error.code === "conflict" || error.code === "invalid")) return false;
    throw error;
  }
}

function retriedSubject({ request }: ToolCall): Subject | undefined {
  const state = request.requestState<string>();
  const subject = typeof state === "string" ? parseJson(state) : undefined;
  const isWhole =
    isObject(subject) && typeof subject.run === "string" && [subject.task, subject.turn].every(Number.isInteger);
  return isWhole ? (subject as unknown as Subject) : undefined;
}

/**
 * Advances a run, and then asks the user whatever the run needs of them. Older clients are sent a request, within
 * the call's time. Newer ones are told to ask and to call again, and `advance` must not run a second time then.
 */
export async function consultingUser(
  call: ToolCall,
  wait: WaitOptions,
  advance: () => Promise<Run>,
): Promise<Run | InputRequiredResult> {
  const { service, caller, request, elicitation } = call;
  const retried = retriedSubject(call);
  let mayAsk = !retried || (await record(call, retried, request.inputResponses?.answer));
  let run = retried ? await service.runs.pickUp(caller, retried.run, retried.turn, wait) : await advance();

  const round = Number(retried?.round ?? 0) + 1;
  while (elicitation && mayAsk && round <= MOST_ROUNDS) {
    const question = questionFor(run, call);
    if (question && elicitation === "retry") {
      return inputRequired({
        inputRequests: { answer: inputRequired.elicit(question.form) },
        requestState: JSON.stringify({ ...question.subject, round }),
      });
    }
    const timeout = wait.until - Date.now();
    if (!question || timeout <= 0) break;
    const response = await request
      .elicitInput(question.form, { timeout, signal: request.signal })
      .catch(() => undefined);
    mayAsk = await record(call, question.subject, response);
    run = await service.runs.pickUp(caller, run.origin.id, run.head.turn, wait);
  }
  return run;
}
