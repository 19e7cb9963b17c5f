import { type ReactNode, useState } from "react";
import type { ApprovalRequest } from "../../render/studio/types.ts";
import { Select } from "../ui/parts.tsx";
import { counted, label } from "../words.ts";

type Waiting = Pick<ApprovalRequest, "task" | "step_id">;

/** What each card that waits for a person knows of its run. */
export interface InRun {
  runId: string;
  /** Follows the card's name, on a page that has the cards of several runs. */
  where?: string;
  onAnswered(): void;
}

interface OneAtATimeProps<Item> {
  /** What one item is called, such as "approval". */
  noun: string;
  items: Item[];
  children(item: Item): ReactNode;
}

/** Shows one of the things that wait for a person, so that its buttons stay in view however many wait. */
export function OneAtATime<Item extends Waiting>({ noun, items, children }: OneAtATimeProps<Item>): ReactNode {
  const [chosen, setChosen] = useState<number>();
  const shown = items.find(({ task }) => task === chosen) ?? items[0];
  // One that arrives later must not take the place of the one being read.
  if (shown?.task !== chosen) setChosen(shown?.task);
  if (!shown) return null;
  return (
    <>
      {items.length > 1 && (
        <div className="row">
          <b role="status">{counted(items.length, noun)} are waiting</b>
          <span className="spacer" />
          <Select
            label={`${label(noun)} to show`}
            options={items.map(({ task, step_id: step }) => [String(task), `Step ${step}`])}
            value={String(shown.task)}
            onChange={(task) => setChosen(Number(task))}
          />
        </div>
      )}
      {children(shown)}
    </>
  );
}
