import * as z from "zod";
import type { RunControl } from "../api/runs.ts";
import type { Service } from "../api/service.ts";
import { localCaller } from "../shared/caller.ts";
import { messageOf } from "../shared/errors.ts";
import { RUN_STATUSES } from "../shared/run-status.ts";
import { toJson } from "../shared/to-json.ts";
import { copyOf, isObject, type JsonObject } from "../shared/values.ts";
import type { Answer, RunView } from "../types/runs.ts";
import { readArgument, readOptions, stepRef, text } from "./arguments.ts";
import type { ProgramCalls } from "./calls.ts";
import type { RunsApi } from "./types.ts";

const START = {
  inputs: z.custom<JsonObject>(isObject, "Give an object.").optional(),
  version: text.optional(),
  idempotencyKey: text.optional(),
};
const ANSWER = {
  turn: z.int().min(0).optional(),
  stepId: stepRef.optional(),
  error: z.union([text, z.instanceof(Error)], "Give text, or an Error.").optional(),
  stop: z.boolean().optional(),
};
const DECISION = {
  comment: z.string().optional(),
  stepId: stepRef.optional(),
  by: text.optional(),
  changes: text.optional(),
};
const QUERY = {
  workflow_id: text.optional(),
  status: z.enum(RUN_STATUSES).optional(),
  needs_approval: z.boolean().optional(),
  limit: z.int().min(1).optional(),
  offset: z.int().min(0).optional(),
};

function runId(id: unknown): string {
  return readArgument("id", text, id);
}

export function runsApi(service: Service, calls: ProgramCalls): RunsApi {
  const caller = localCaller();
  const runs = service.runs(caller);

  async function start(workflow: string, options: unknown): Promise<RunView> {
    const { inputs = {}, ...rest } = readOptions(START, options);
    const request = { ...rest, inputs: toJson("The value of inputs", inputs) as JsonObject };
    return runs.start(readArgument("workflow", text, workflow), request);
  }

  async function answer(id: string, given: unknown, options: unknown): Promise<RunView> {
    const { turn, stepId, error, stop } = readOptions(ANSWER, options);
    const result = toJson("The result", given);
    const sent: Answer = {
      ...(result !== undefined && { result }),
      ...(error !== undefined && { error: messageOf(error) }),
      ...(stepId === undefined ? { for_first_step: true } : { step_id: stepId }),
      ...(stop && { stop }),
    };
    return runs.answer(runId(id), sent, turn);
  }

  async function decide(id: string, approved: boolean, options: unknown): Promise<RunView> {
    const { comment, changes, stepId, by = caller.name } = readOptions(DECISION, options);
    await service.runs({ ...caller, name: by }).decide(runId(id), { approved, comment, changes }, { step_id: stepId });
    return runs.wait(id);
  }

  async function control(id: string, action: RunControl): Promise<RunView> {
    await runs.control(runId(id), action);
    return runs.wait(id);
  }

  return {
    start: (workflow, options) => calls.make(() => start(workflow, options)),
    answer: (id, result, options) => calls.make(() => answer(id, result, options)),
    get: (id) => calls.make(async () => runs.get(runId(id))),
    wait: (id) => calls.make(async () => runs.wait(runId(id))),
    list: (query) => calls.make(async () => copyOf(await runs.list(readOptions(QUERY, query)))),
    approve: (id, options) => calls.make(() => decide(id, true, options)),
    deny: (id, options) => calls.make(() => decide(id, false, options)),
    cancel: (id) => calls.make(() => control(id, { type: "cancel" })),
    resume: (id) => calls.make(() => control(id, { type: "resume" })),
    rewind: (id, to) =>
      calls.make(async () => control(id, { type: "rewind", to: String(readArgument("to", stepRef, to)) })),
  };
}
