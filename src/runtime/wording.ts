import type { Alert, Run } from "../engine/data/run.ts";
import type { Message } from "../executors/executor.ts";

/** The words that the server sends out itself. They are made in a layer above this one. */
export interface Wording {
  /** All that an agent is told of the step that this task is for. */
  prompt(run: Run, task: number): string;
  alert(run: Run, alert: Alert): string;
  /** The address of a page of Studio. It holds no secret. */
  link(page: string): Promise<string>;
}

export async function messageAbout(
  { id, workflows: [{ workflow }] }: Run["origin"],
  { number, event, text }: Pick<Message, "event" | "text"> & { number: number },
  wording: Wording,
): Promise<Message> {
  const needsPerson = event === "approval" || event === "input";
  return {
    id: `${id}.${number}`,
    event,
    execution_id: id,
    workflow: workflow.name,
    text,
    link: await wording.link(`${needsPerson ? "inbox" : "runs"}/${id}`),
  };
}
