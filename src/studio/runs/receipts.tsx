// The steps that a run has taken, and on whose word each one counts.
import { type ReactNode, useState } from "react";
import type { StepPlace, StepReceipt, StudioPage } from "../../render/studio/types.ts";
import { useResource } from "../loading.ts";
import { withQuery } from "../route.ts";
import { PageButtons } from "../ui/parts.tsx";
import { Empty, Loaded, type Tone } from "../ui/states.tsx";
import { duration, label } from "../words.ts";
import { LongText } from "./turns.tsx";

const TONES: Record<StepReceipt["outcome"], Tone> = { done: "good", skipped: "plain", failed: "bad" };

function witnessText({ by, who, isMocked }: StepReceipt): string | undefined {
  if (isMocked) return "Mocked";
  switch (by) {
    case "server":
      return "By the server";
    case "model":
      return "On the model's word";
    case "agent":
      return who ? `On the word of the agent ${who}` : "On an agent's word";
    case "person":
      return who ? `By a person, ${who}` : "By a person";
    default:
      return undefined;
  }
}

function toolsText({ tools_seen: seen, not_enforced: unwatched }: StepReceipt): string | undefined {
  if (seen) return `Tools seen: ${seen.join(", ") || "none"}`;
  return unwatched && `Not enforced, since no hooks watched this step: ${unwatched.join(", ")}`;
}

function Receipt({ receipt, onChoose }: { receipt: StepReceipt; onChoose?(step: StepPlace): void }): ReactNode {
  const { name, title, pass, outcome, at, ms, usage, reason, wentTo, error, result } = receipt;
  const heading = pass === undefined ? name : `${name}, pass ${pass}`;
  const time = at === undefined ? undefined : `${duration(ms)}, ended ${new Date(at).toLocaleTimeString()}`;
  const facts = [witnessText(receipt), time, usage].filter(Boolean).join(" · ");
  const tools = toolsText(receipt);
  return (
    <li className={`receipt tone-${TONES[outcome]}`} data-receipt={name}>
      <div className="row">
        {onChoose ? (
          <button type="button" className="link one-line" title="Show this step" onClick={() => onChoose(receipt.step)}>
            {heading}
          </button>
        ) : (
          <b className="one-line">{heading}</b>
        )}
        <span className="one-line spacer">{title}</span>
        <span className="badge">{label(outcome)}</span>
      </div>
      {facts && <p className="prose small muted">{facts}</p>}
      {tools && <p className="prose small muted">{tools}</p>}
      {(wentTo ?? reason) && (
        <p className="prose">{[wentTo && `Went to ${wentTo}`, reason].filter(Boolean).join(". ")}</p>
      )}
      {error && <p className="prose failure">{error}</p>}
      {result && <LongText excerpt={result} isFixed />}
    </li>
  );
}

export function ReceiptList({
  receipts,
  onChoose,
}: {
  receipts: StepReceipt[];
  onChoose?(step: StepPlace): void;
}): ReactNode {
  return (
    <ol className="receipts">
      {receipts.map((receipt) => (
        <Receipt key={`${receipt.number} ${receipt.at}`} receipt={receipt} onChoose={onChoose} />
      ))}
    </ol>
  );
}

interface ReceiptsProps {
  runId: string;
  /** The run's latest entry. The receipts are asked for again when it changes. */
  seq: number;
  /** Only this step's. */
  step?: StepPlace;
  onChoose?(step: StepPlace): void;
}

export function Receipts({ runId, seq, step, onChoose }: ReceiptsProps): ReactNode {
  const [offset, setOffset] = useState(0);
  const query = { offset, workflow: step?.workflow, step: step?.id, seq };
  const receipts = useResource<StudioPage<StepReceipt>>(withQuery(`runs/${runId}/receipts`, query));
  return (
    <Loaded resource={receipts}>
      {(page) => (
        <>
          {page.total === 0 && !step && <Empty title="No step has ended yet">Each step's receipt appears here.</Empty>}
          {page.total > 0 && <ReceiptList receipts={page.items} onChoose={onChoose} />}
          <PageButtons page={page} offset={offset} onOffset={setOffset} />
        </>
      )}
    </Loaded>
  );
}
