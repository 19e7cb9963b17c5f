// What a run begins with.

import { randomInt } from "node:crypto";
import { v4 as uuid } from "uuid";
import type { Pinnable } from "../catalog/pinning.ts";
import type { Start } from "../engine/data/events.ts";
import type { Origin } from "../engine/data/run.ts";
import type { Caller } from "../shared/caller.ts";
import { digestOf } from "../shared/digest.ts";
import { type Json, type JsonObject, ownField, shorten, toText } from "../shared/values.ts";
import { resolveInputs } from "../workflow/inputs.ts";
import { lateFieldOf, type PACES } from "../workflow/late-fields.ts";

const LISTED_INPUT_LENGTH = 120;

export interface StartRequest {
  /** An id or a name, or a workflow that is not stored. */
  workflow: string | Pinnable;
  version?: string;
  inputs?: JsonObject;
  state?: Origin["state"];
  /** The workflow's, unless it is given. */
  pace?: (typeof PACES)[number];
  /** Starts with the same key, of the same workflow by the same caller, give the same run. */
  idempotencyKey?: string;
  /** Only Studio gives this. */
  answeredBy?: Origin["answered_by"];
}

/** A version 4 UUID of digits only. Every reply repeats it, and digits cost a quarter fewer tokens than hex. */
function runIdFrom(below: (limit: number) => number): string {
  const random = Uint8Array.from({ length: 16 }, () => below(10) * 16 + below(10));
  // With this byte's high digit at 0 or 1, the variant bits make it 8 or 9.
  random[8] = below(2) * 16 + below(10);
  return uuid({ random });
}

/** The id follows from the key, so the store's conditional write lets only one of several such starts through. */
export function runIdForKey(owner: string | undefined, workflowId: string, key: string): string {
  let rest = BigInt(`0x${digestOf([owner ?? null, workflowId, key])}`);
  return runIdFrom((limit) => {
    const digit = Number(rest % BigInt(limit));
    rest /= BigInt(limit);
    return digit;
  });
}

export function requestDigest({ inputs = {}, version }: Omit<StartRequest, "workflow">): string {
  return digestOf({ inputs, version });
}

function listedInputs(inputs: JsonObject): JsonObject {
  const cut = (value: Json): Json =>
    toText(value).length > LISTED_INPUT_LENGTH ? shorten(toText(value), LISTED_INPUT_LENGTH) : value;
  return Object.fromEntries(Object.entries(inputs).map(([name, value]) => [name, cut(value)]));
}

export function startEvent(
  caller: Pick<Caller, "id">,
  request: Omit<StartRequest, "workflow">,
  { workflows, server }: Pick<Origin, "workflows" | "server">,
  now: number,
): Start {
  const { inputs: given = {}, state = "diff", idempotencyKey: key } = request;
  const [{ id: workflowId, workflow }] = workflows;
  const inputs = resolveInputs(workflow, given);
  const defaulted = Object.keys(inputs).filter((name) => (ownField(given, name) ?? "") === "");
  const origin: Origin = {
    id: key === undefined ? runIdFrom(randomInt) : runIdForKey(caller.id, workflowId, key),
    started_at: now,
    workflows,
    inputs: listedInputs(inputs),
    state,
    ...((request.pace ?? lateFieldOf(workflow, "pace")) === "batch" && { pace: "batch" }),
    server,
    ...(request.answeredBy && { answered_by: request.answeredBy }),
    ...(caller.id !== undefined && { owner: caller.id }),
    ...(key !== undefined && { request_digest: requestDigest(request) }),
  };
  return { type: "start", origin, inputs, defaulted };
}
