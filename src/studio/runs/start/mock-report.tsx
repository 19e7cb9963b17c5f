import { type ReactNode, useEffect, useMemo, useRef, useState } from "react";
import type { MockReport, StepTrace } from "../../../render/studio/types.ts";
import { Graph } from "../../graph/graph.tsx";
import { Notice, Warnings } from "../../ui/states.tsx";
import { counted } from "../../words.ts";
import { Fact } from "../../workflow/details.tsx";
import { markingsOf } from "../panels.tsx";
import { ReceiptList } from "../receipts.tsx";

/** A mock run has a clock of its own, so its times would mean nothing. */
function markText({ state, visits }: StepTrace): string {
  if (state !== "done") return state;
  return visits > 1 ? `✓ ${visits}×` : "✓";
}

function Ending({ report: { status, message, error, failed_step: step } }: { report: MockReport }): ReactNode {
  if (status !== "failed") return <Notice tone="good">{message}</Notice>;
  return <Notice tone="bad">{`${step === undefined ? "The run" : `Step ${step}`} failed: ${error}`}</Notice>;
}

export function MockOutcome({ report }: { report: MockReport }): ReactNode {
  const { diagram, path, receipts, total, unmocked, outputs, warnings } = report;
  const [chosen, setChosen] = useState<string>();
  const markings = useMemo(() => markingsOf(path, markText), [path]);
  const section = useRef<HTMLElement>(null);
  // biome-ignore lint/correctness/useExhaustiveDependencies: each new report is brought into view
  useEffect(() => {
    section.current?.scrollIntoView({ block: "start" });
  }, [report]);
  return (
    <section ref={section} className="stack mock-report" aria-label="The mock run">
      <h2>The mock run</h2>
      <Ending report={report} />
      <Warnings lines={warnings} />
      {unmocked.length > 0 && <p className="prose muted">These steps got a default result: {unmocked.join(", ")}</p>}
      <div className="card mock-graph">
        <Graph
          diagram={diagram}
          chosen={chosen}
          follow={path.steps.at(-1)?.id}
          onChoose={setChosen}
          markings={markings}
          taken={path.edges}
        />
      </div>
      <div className="card padded">
        <h3>The path</h3>
        <ReceiptList receipts={receipts} />
        {total > receipts.length && (
          <p className="muted">It went on for {counted(total - receipts.length, "more step")}.</p>
        )}
      </div>
      {outputs.length > 0 && (
        <div className="card padded">
          <h3>Outputs</h3>
          <dl className="facts variables">
            {outputs.map(({ name, text }) => (
              <Fact key={name} name={name}>
                <pre>{text}</pre>
              </Fact>
            ))}
          </dl>
        </div>
      )}
    </section>
  );
}
