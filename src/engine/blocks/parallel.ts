import { membersOf } from "../../workflow/outline.ts";
import { DROPPED, interrupt } from "../flow/movement.ts";
import { collect, collected, combined } from "../state/block-rows.ts";
import type { StepContext } from "../state/step-context.ts";
import { type BlockKind, childFrame } from "./block-kind.ts";

function awaitsApproval({ tree }: StepContext): boolean {
  return tree.some(({ frame }) => frame.task?.kind === "approval" && !frame.task.for_call);
}

export const parallel: BlockKind = {
  nextFrames(context, block) {
    if (block.started > 0) return [];
    return membersOf(context.step).map((at) => childFrame(context, block, { role: "branch", at }));
  },

  childEnded(context, block, child) {
    collect(block, child);
    if (context.step.wait_for_all !== false || child.frame.skipped) return;
    // A step that was answered in the same call counts too, and no result stands in for a person's approval.
    const others = context.children.filter((other) => other.frame.at !== null && !awaitsApproval(other));
    if (others.length > 0) {
      context.state.note(
        `No longer needed, as wait_for_all is false: step ${others.map(({ frame }) => frame.at).join(", ")}.`,
      );
    }
    for (const other of others) interrupt(other, DROPPED);
  },

  conclude(context, block) {
    const results = collected(context.state, block);
    const entries = membersOf(context.step).flatMap((id, position) => {
      const result = results[position];
      return result ? [[id, result] as const] : [];
    });
    return combined(context, (pick) => Object.fromEntries(entries.map(([id, result]) => [id, pick(result)])), results);
  },
};
