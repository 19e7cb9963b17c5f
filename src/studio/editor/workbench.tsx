// The graph, the form and the source, side by side over one draft.
import { type ReactNode, useMemo, useState } from "react";
import type { Finding, Review } from "../../render/studio/types.ts";
import { Graph } from "../graph/graph.tsx";
import { useRoute } from "../route.ts";
import { Icon } from "../ui/icons.tsx";
import { ActionPicker } from "./action-picker.tsx";
import { commandsFor } from "./commands.ts";
import { findStep } from "./draft.ts";
import { StepForm, WorkflowForm } from "./forms.tsx";
import type { History } from "./history.ts";
import { markingsOf } from "./review.ts";
import { Source } from "./source.tsx";

const MOST_FINDINGS_LISTED = 100;

function Findings({ findings, onChoose }: { findings: Finding[]; onChoose(step?: string): void }): ReactNode {
  if (findings.length === 0) return null;
  return (
    <ul className="findings" aria-label="Problems">
      {findings.slice(0, MOST_FINDINGS_LISTED).map(({ severity, step, field, path, message }) => (
        <li key={path + message}>
          <button type="button" className="quiet" onClick={() => onChoose(step)}>
            <span className={`badge tone-${severity === "error" ? "bad" : "warning"}`}>{severity}</span>
            <span>
              <b>{step === undefined ? path : `Step ${step}${field ? `, ${field}` : ""}`}</b> {message}
            </span>
          </button>
        </li>
      ))}
    </ul>
  );
}

export function Workbench({
  history,
  review,
  children,
}: {
  history: History;
  review: Review;
  children: ReactNode;
}): ReactNode {
  const { draft, typed } = history.present;
  const wanted = useRoute().query.step;
  const [isAdding, setAdding] = useState(false);
  const commands = useMemo(() => commandsFor(history.change, review.diagram), [history.change, review.diagram]);
  const markings = useMemo(() => markingsOf(review), [review]);
  const isInherited = draft.extends !== undefined && review.diagram.nodes.some(({ id, step }) => step && id === wanted);
  const chosen = wanted !== undefined && (isInherited || findStep(draft, wanted)) ? wanted : undefined;
  // A change elsewhere would throw away source text that cannot be read yet.
  const isLocked = typed?.fault !== undefined;
  const formProps = { draft, review, commands };
  return (
    <>
      <div className="row toolbar">
        <button type="button" disabled={isLocked} onClick={() => setAdding(true)}>
          <Icon name="add" />
          Add step
        </button>
        {children}
      </div>
      {isAdding && (
        <ActionPicker
          after={chosen}
          onPick={(action) => commands.add(draft, action, chosen)}
          onClose={() => setAdding(false)}
        />
      )}
      <div className="panes editor">
        <div className="canvas">
          <Graph
            diagram={review.diagram}
            chosen={chosen}
            onChoose={commands.choose}
            markings={markings}
            editing={isLocked ? undefined : commands}
          />
          <Findings findings={review.findings} onChoose={commands.choose} />
        </div>
        <section className="pane" aria-label="Form">
          <fieldset className="padded" disabled={isLocked}>
            {chosen === undefined ? (
              <WorkflowForm {...formProps} />
            ) : (
              <StepForm key={chosen} id={chosen} {...formProps} />
            )}
          </fieldset>
        </section>
        <Source history={history} chosen={chosen} />
      </div>
    </>
  );
}
