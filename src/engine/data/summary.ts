import type { RunSummary } from "../../types/runs.ts";
import type { Frame, Head, Origin } from "./run.ts";

function framesIn(frame: Frame): Frame[] {
  return [frame, ...(frame.block?.children.flatMap(framesIn) ?? [])];
}

/** The part of a summary that changes as the run goes on. */
export function standingOf(
  head: Head,
): Pick<RunSummary, "status" | "step_id" | "needs_approval" | "needs_answer" | "ended_early" | "updated_at"> {
  const tasks = framesIn(head.root).flatMap((frame) => frame.task ?? []);
  return {
    status: head.status,
    step_id: (tasks.find(({ kind }) => kind === "model") ?? tasks[0])?.label ?? head.ending?.failed_step ?? null,
    needs_approval: tasks.some(({ kind }) => kind === "approval"),
    ...(head.needs_answer && { needs_answer: true }),
    ...(head.ending?.ended_early && { ended_early: true }),
    updated_at: head.updated_at,
  };
}

export function summarize(
  { id, workflows: [pinned], owner, trigger, inputs, started_at }: Origin,
  head: Head,
): RunSummary {
  return {
    id,
    workflow_id: pinned.id,
    workflow_name: pinned.workflow.name,
    version: head.version ?? pinned.workflow.version,
    ...(owner !== undefined && { owner }),
    ...(trigger && { trigger }),
    inputs,
    started_at,
    ...standingOf(head),
  };
}
