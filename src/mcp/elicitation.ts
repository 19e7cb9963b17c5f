// Puts approvals and `wait_for_input` steps to the user directly, where the client can.

import { setTimeout as sleep } from "node:timers/promises";
import {
  type ElicitRequestFormParams,
  type InputRequiredResult,
  inputRequired,
  type PrimitiveSchemaDefinition,
} from "@modelcontextprotocol/server";
import type { Conversation, Reply, UserForm } from "../api/conversation.ts";
import type { Service } from "../api/service.ts";
import { messageOf, StepwiseError } from "../shared/errors.ts";
import { asBoolean, isObject, type JsonObject, parseJson } from "../shared/values.ts";
import type { ToolCall } from "./reply.ts";

/** Which open task of which run a form is for. It is the `requestState` of a retried call. */
interface Subject {
  run: string;
  task: number;
  kind: "approval" | "input";
  turn: number;
  asked_at?: number;
  /** How many times in a row the client has been told to ask and call again. */
  round?: number;
}

/** The official client gives up after ten, and its caller would then not even learn the run's id. */
const MOST_ROUNDS = 8;
/** Some clients decline every form by themselves when they run unattended. No person reads one this quickly. */
const QUICKEST_PERSON_MS = 1000;
/** A form stays open this long, although the call that sent it has long had its reply. */
const FORM_OPEN_MS = 24 * 3600 * 1000;
const APPROVAL_FORM: ElicitRequestFormParams["requestedSchema"] = {
  type: "object",
  properties: { approve: { type: "boolean", title: "Approve" }, comment: { type: "string", title: "Comment" } },
  required: ["approve"],
};
const CHANGES_FIELD: PrimitiveSchemaDefinition = {
  type: "string",
  title: "Changes",
  description: "What must change first. If you fill this in, the work is sent back and is not approved",
};

const TOO_LATE = "The user's answer in the form came too late, and was not stored: that step was no longer waiting.";

function formParams(form: UserForm): ElicitRequestFormParams {
  if (form.kind === "approval") {
    const properties = { ...APPROVAL_FORM.properties, ...(form.takesChanges && { changes: CHANGES_FIELD }) };
    return { message: form.message, requestedSchema: { ...APPROVAL_FORM, properties } };
  }
  const value = { type: form.type, title: "Answer", description: form.hint } as PrimitiveSchemaDefinition;
  return { message: form.message, requestedSchema: { type: "object", properties: { value }, required: ["value"] } };
}

/** Records the user's response, and says whether there was one. A dismissed form leaves the other way open. */
async function record(
  { service, caller }: ToolCall,
  { run, task, kind, asked_at: askedAt = 0 }: Subject,
  response: unknown,
): Promise<boolean> {
  const { action, content } = isObject(response) ? response : ({} as JsonObject);
  const fields = action === "accept" && isObject(content) ? content : {};
  const isDenial = action === "decline" && Date.now() - askedAt >= QUICKEST_PERSON_MS;
  const changes = typeof fields.changes === "string" && fields.changes.trim() ? fields.changes : undefined;
  const approved = isDenial || changes ? false : asBoolean(fields.approve);
  const comment = typeof fields.comment === "string" && fields.comment ? { comment: fields.comment } : {};
  try {
    if (kind === "approval" && approved !== undefined)
      await service.runs(caller).decide(run, { approved, ...comment, changes }, { task });
    else if (kind === "input" && fields.value !== undefined)
      await service.conversation(caller).supplyInput(run, task, fields.value);
    else return false;
    return true;
  } catch (error) {
    if (!(error instanceof StepwiseError) || (error.code !== "conflict" && error.code !== "invalid")) throw error;
    // For an answer of the wrong type, the reply asks the question again.
    if (error.code === "conflict") await service.conversation(caller).remark(run, TOO_LATE);
    return false;
  }
}

/** The forms that are open in a client, by run and task, so that the model's next call sends no second one. */
const openForms = new WeakMap<Service, Map<string, Promise<boolean>>>();

/** Says whether the user has answered within `ms`. An answer that comes later is recorded all the same. */
async function askWithin(call: ToolCall, subject: Subject, form: UserForm, ms: number): Promise<boolean> {
  const { service, request } = call;
  const forms = openForms.get(service) ?? new Map<string, Promise<boolean>>();
  const key = `${subject.run} ${subject.task}`;
  const ask = async (): Promise<boolean> => {
    const options = { timeout: FORM_OPEN_MS, signal: request.signal };
    const response = await request.elicitInput(formParams(form), options).catch(() => undefined);
    return record(call, subject, response).catch((error) => {
      service.settings.warn(`The user's answer in run ${subject.run} was not stored. ${messageOf(error)}`);
      return false;
    });
  };
  const asking = forms.get(key) ?? ask().finally(() => forms.delete(key));
  openForms.set(service, forms.set(key, asking));
  const timer = new AbortController();
  return Promise.race([asking, sleep(ms, false, { signal: timer.signal })]).finally(() => timer.abort());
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
  conversation: Conversation,
  advance: () => Promise<Reply>,
  full: boolean,
): Promise<Reply | InputRequiredResult> {
  const { request, elicitation } = call;
  const retried = retriedSubject(call);
  let mayAsk = !retried || (await record(call, retried, request.inputResponses?.answer));
  let reply = await (retried ? conversation.pickUp(retried.run, retried.turn, full) : advance());

  const round = Number(retried?.round ?? 0) + 1;
  while (reply.form && mayAsk && round <= MOST_ROUNDS) {
    const { form, position } = reply;
    const subject: Subject = {
      run: position.id,
      task: form.task,
      kind: form.kind,
      turn: position.turn,
      asked_at: Date.now(),
    };
    if (elicitation === "retry") {
      return inputRequired({
        inputRequests: { answer: inputRequired.elicit(formParams(form)) },
        requestState: JSON.stringify({ ...subject, round }),
      });
    }
    const timeout = conversation.timeLeft;
    if (timeout <= 0) break;
    mayAsk = await askWithin(call, subject, form, timeout);
    reply = await conversation.pickUp(position.id, position.turn, full);
  }
  return reply;
}
