import { type MouseEvent, type ReactNode, useState } from "react";
import type { ApprovalRequest } from "../../render/studio/types.ts";
import { request } from "../api.ts";
import { useAction } from "../loading.ts";
import { useSession } from "../session.ts";
import { Icon } from "../ui/icons.tsx";
import { Time } from "../ui/parts.tsx";
import { ErrorNotice } from "../ui/states.tsx";
import { counted, revealed } from "../words.ts";
import { type InRun, OneAtATime } from "./one-at-a-time.tsx";

/** A longer call may go on out of sight, and not every system shows a scroll bar, so its length is given. */
const SHORT_CALL = 200;

function ApprovalCard({ runId, where = "", approval, onAnswered }: InRun & { approval: ApprovalRequest }): ReactNode {
  const { task, step_id: step, message, call, deadline, on_changes: changesStep } = approval;
  const { isAdmin } = useSession();
  const [comment, setComment] = useState("");
  const [isDecided, setDecided] = useState(false);
  const action = useAction();
  function decide(click: MouseEvent, approved: boolean, words: object = { comment: comment || undefined }): void {
    // The second click of a double click could land on the next approval, which nobody has read.
    if (click.detail > 1) return;
    void action.run(async () => {
      await request(`runs/${runId}/decision`, { body: { task, approved, ...words } });
      setDecided(true);
      onAnswered();
    });
  }
  const isBusy = action.isBusy || isDecided;
  return (
    <section className="approval stack tone-warning" aria-label={`Approval of step ${step}${where}`}>
      <h2 className="row">
        <Icon name="person" />
        Step “{step}” needs approval
      </h2>
      {/* biome-ignore lint/a11y/noNoninteractiveTabindex: it scrolls, so the keyboard must reach it */}
      <section className="approval-text stack" aria-label={`What is to be approved${where}`} tabIndex={0}>
        <p className="prose">
          {message}
          {call && call.length > SHORT_CALL && ` It has ${counted(call.length, "character")}.`}
        </p>
        {call && <pre>{revealed(call)}</pre>}
      </section>
      {deadline && (
        <p className="small">
          Time limit: <Time at={deadline} />
        </p>
      )}
      {isAdmin ? (
        <div className="row decision">
          <input
            aria-label="Comment"
            placeholder={changesStep === undefined ? "Comment (optional)" : "Comment, or what to change"}
            maxLength={2000}
            value={comment}
            onChange={(event) => setComment(event.target.value)}
          />
          {changesStep !== undefined && (
            <button
              type="button"
              title={`Sends the run back to step ${changesStep}, with what you wrote`}
              disabled={isBusy || comment.trim() === ""}
              onClick={(event) => decide(event, false, { changes: comment })}
            >
              Request changes
            </button>
          )}
          <button type="button" disabled={isBusy} onClick={(event) => decide(event, false)}>
            Deny
          </button>
          <button type="button" className="primary" disabled={isBusy} onClick={(event) => decide(event, true)}>
            Approve
          </button>
        </div>
      ) : (
        <p className="small">Someone with the admin role must decide.</p>
      )}
      <ErrorNotice error={action.error} />
    </section>
  );
}

export function Approvals({ approvals, ...inRun }: InRun & { approvals: ApprovalRequest[] }): ReactNode {
  return (
    <OneAtATime noun="approval" items={approvals}>
      {(approval) => <ApprovalCard key={approval.task} approval={approval} {...inRun} />}
    </OneAtATime>
  );
}
