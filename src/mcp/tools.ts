// What `tools/list` advertises. Every word here is paid for in every chat, and the benchmark holds it to a budget.

import * as z from "zod";
import type { Role } from "../shared/caller.ts";
import { RUN_STATUSES } from "../shared/run-status.ts";
import type { Settings } from "../shared/settings.ts";
import type { Json, JsonObject } from "../shared/values.ts";
import { ACTION_SYNOPSIS } from "./action-synopsis.ts";

const text = z.string();
const positive = z.int().min(1);
const object = z.record(z.string(), z.unknown()) as z.ZodType<JsonObject>;
/** Advertised with one plain type, since clients refuse unions, while more is accepted. */
const anyValueAs = (type: string): z.ZodType<Json> => z.unknown().meta({ type }) as z.ZodType<Json>;

const READS = { readOnlyHint: true, openWorldHint: false };
const ADDS = { readOnlyHint: false, destructiveHint: false, openWorldHint: false };

const CREATE_DESCRIPTION = `Save a workflow. Example:
{"name":"Triage","goal":"…","inputs":{"files":{"type":"array","description":"…"}},"outputs":["report"],"steps":[
{"id":1,"action":"loop","over":"files","as":"file","steps":[2],"save_result_as":"notes"},
{"id":2,"action":"analyze","description":"Review {{file}}"},
{"id":3,"action":"decide","description":"Rate the risk, 0-10","input_from":["notes"],"save_result_as":"risk"},
{"id":4,"action":"branch","conditions":[{"if":"risk.score > 7","goto_step":5}],"default_step":6},
{"id":5,"action":"compose","description":"Escalate","save_result_as":"report","next":"end"},
{"id":6,"action":"summarize","description":"Sum up","save_result_as":"report"}]}
Steps run in order, also after a goto: end an arm with next (a step id or "end"). Steps listed by a loop or parallel run only there. Conditions are JavaScript-like or plain language. workflow_guide explains triggers (schedules, webhooks), memory across runs, and agents.
Input: type (string, number, boolean, array, object), required (true), default, enum.
Actions: ${ACTION_SYNOPSIS}.
Any step: if, output (JSON Schema), error_handling (stop, continue, retry), on_error (step id), optional.
finally (step ids) on a workflow runs however it ends. enforce:true forbids ending early, and only the server may run its commands.`;

export const TOOLS = {
  list_workflows: {
    description: "Find stored workflows and the inputs they take.",
    annotations: READS,
    arguments: z.object({
      query: text.optional(),
      filter: z
        .object({
          tags: z.array(text).optional(),
          name_contains: text.optional(),
          created_after: text.optional(),
          created_before: text.optional(),
          min_success_rate: z.number().min(0).max(1).optional(),
          is_deleted: z.boolean().optional(),
        })
        .optional(),
      sort: z
        .object({
          field: z.enum(["name", "created_at", "updated_at", "times_run", "success_rate"]).optional(),
          order: z.enum(["asc", "desc"]).optional(),
        })
        .optional(),
      limit: positive.optional(),
      offset: positive.optional(),
    }),
  },
  start_workflow: {
    description:
      "Start a workflow by id or name. Returns its first step for you to do. pace batch gives several steps a turn. state full resends all values each turn.",
    annotations: ADDS,
    arguments: z.object({
      id: text,
      inputs: object.optional(),
      version: text.optional(),
      state: z.enum(["diff", "full"]).optional(),
      pace: z.enum(["step", "batch"]).optional(),
    }),
  },
  run_workflow_step: {
    description:
      "Send the current step's result and get the next step, until the run ends. Send JSON as text. If the step failed, send error. step_id picks among several open steps. next_step_needed false ends the run early.",
    annotations: ADDS,
    arguments: z.object({
      execution_id: text,
      turn: positive.optional(),
      step_result: anyValueAs("string").optional(),
      error: anyValueAs("string").optional(),
      step_id: text.optional(),
      next_step_needed: z.boolean().optional(),
    }),
  },
  get_execution: {
    description:
      "Show a run's goal, progress and current step in full, to pick it up again. history true lists the steps taken, with results. With variable, read one value from offset.",
    annotations: READS,
    arguments: z.object({
      execution_id: text,
      history: z.boolean().optional(),
      variable: text.optional(),
      offset: positive.optional(),
    }),
  },
  list_executions: {
    description: "List runs, newest first. Finds a lost execution_id.",
    annotations: READS,
    arguments: z.object({
      workflow_id: text.optional(),
      status: z.enum(RUN_STATUSES).optional(),
      limit: positive.optional(),
      offset: positive.optional(),
    }),
  },
  control_execution: {
    description:
      "Cancel a run, resume a failed or early-ended one, rewind to a step id or checkpoint (to; check#2 is a loop's pass), skip an optional step (reason), or upgrade it to its edited workflow.",
    annotations: { ...ADDS, destructiveHint: true },
    arguments: z.object({
      execution_id: text,
      action: z.enum(["cancel", "resume", "rewind", "skip", "upgrade"]),
      to: text.optional(),
      reason: text.optional(),
      step_id: text.optional(),
    }),
  },
  create_workflow: {
    description: CREATE_DESCRIPTION,
    annotations: ADDS,
    arguments: z.object({ workflow: anyValueAs("object") }),
  },
  validate_workflow: {
    description: "Check a workflow without saving it.",
    annotations: READS,
    arguments: z.object({ workflow: anyValueAs("object") }),
  },
  workflow_guide: {
    description: "The workflow format in full, with examples.",
    annotations: READS,
    arguments: z.object({ topic: text.optional() }),
  },
  get_workflow: {
    description: "Get a workflow's definition.",
    annotations: READS,
    arguments: z.object({ id: text, version: text.optional(), revision: positive.optional() }),
  },
  update_workflow: {
    description:
      "Save a new revision. updates replaces top-level fields. step_edits changes single steps: {id,set:{…}}, {id,remove:true} or {after:id,insert:step}.",
    annotations: ADDS,
    arguments: z.object({
      id: text,
      updates: object.optional(),
      step_edits: z.array(object).optional(),
      increment_version: z.boolean().optional(),
      reason: text.optional(),
      expected_revision: positive.optional(),
    }),
  },
  delete_workflow: {
    description: "Delete a workflow. Updating is_deleted to false restores it.",
    annotations: { ...ADDS, destructiveHint: true, idempotentHint: true },
    arguments: z.object({ id: text }),
  },
  get_workflow_versions: {
    description: "List a workflow's revisions and what changed.",
    annotations: READS,
    arguments: z.object({ workflow_id: text }),
  },
  rollback_workflow: {
    description: "Restore an earlier target_version or revision.",
    annotations: ADDS,
    arguments: z.object({
      workflow_id: text,
      target_version: text.optional(),
      revision: positive.optional(),
      reason: text.optional(),
    }),
  },
};

export type ToolName = keyof typeof TOOLS;
export type Arguments<Name extends ToolName> = z.infer<(typeof TOOLS)[Name]["arguments"]>;

/** The tools through which a run's connectors and commands can act on the world. */
export const RUNNING_TOOLS: ToolName[] = ["start_workflow", "run_workflow_step", "control_execution"];

/** `--tools` offers one of these sets. A model that only runs workflows need not pay for the tools that write them. */
export const TOOL_SETS = {
  all: Object.keys(TOOLS) as ToolName[],
  run: [
    "list_workflows",
    "start_workflow",
    "run_workflow_step",
    "get_execution",
    "list_executions",
    "control_execution",
  ],
} satisfies Record<NonNullable<Settings["tools"]>, ToolName[]>;

export function isToolName(name: string): name is ToolName {
  return Object.hasOwn(TOOLS, name);
}

/** The role that a tool takes. The service enforces it; this lets HTTP name the scope in a challenge. */
export function roleFor(name: ToolName): Role {
  if (TOOLS[name].annotations.readOnlyHint) return "read";
  return RUNNING_TOOLS.includes(name) ? "run" : "admin";
}
