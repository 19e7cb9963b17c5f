import type { ReactNode } from "react";
import type { Diagram, Path, StepTrace, VariableRow } from "../../render/studio/types.ts";
import type { Marking } from "../graph/shapes.tsx";
import { Bar } from "../ui/parts.tsx";
import { Empty } from "../ui/states.tsx";
import { counted, duration } from "../words.ts";
import { Fact, StepDetails } from "../workflow/details.tsx";
import { LongText } from "./turns.tsx";

const STATE_WORDS = { open: "now", approval: "approval", skipped: "skipped", failed: "failed" };

/** How a step went, in a word or a figure. */
export function traceText({ state, visits, ms, passes }: StepTrace): string {
  if (passes) return passes.total === undefined ? `${passes.done} done` : `${passes.done} of ${passes.total} done`;
  if (state !== "done") return STATE_WORDS[state];
  return visits > 1 ? `✓ ${visits}× in ${duration(ms)}` : `✓ ${duration(ms)}`;
}

/** What the graph writes on each step of a path. */
export function markingsOf({ steps }: Path, textOf = traceText): Map<string, Marking> {
  return new Map(steps.map((step) => [step.id, { state: step.state, text: textOf(step) }]));
}

export function Variables({ rows }: { rows: VariableRow[] }): ReactNode {
  if (rows.length === 0) return <Empty title="No variables yet">Inputs and saved results appear here.</Empty>;
  return (
    <dl className="facts variables">
      {rows.map(({ key, name, isInner, value }) => (
        <Fact key={key} name={isInner ? `${name} (in a loop or sub-workflow)` : name}>
          {value && <LongText excerpt={value} />}
        </Fact>
      ))}
    </dl>
  );
}

export function Timing({ path }: { path: Path }): ReactNode {
  const steps = path.steps.filter(({ visits }) => visits > 0);
  const longest = Math.max(1, ...steps.map(({ ms }) => ms));
  if (steps.length === 0)
    return <Empty title="No step has ended yet">Each step's time appears here when it ends.</Empty>;
  return (
    <ol className="timing">
      {steps.map(({ id, visits, ms, state }) => (
        <li key={id}>
          <span className="one-line">
            {id} {visits > 1 && <span className="muted">{visits}×</span>}
          </span>
          <Bar share={ms / longest} tone={state === "failed" ? "bad" : "accent"} />
          <span>{duration(ms)}</span>
        </li>
      ))}
    </ol>
  );
}

interface StepInRunProps {
  diagram: Diagram;
  path: Path;
  id?: string;
  /** The step's receipts. */
  children: ReactNode;
}

export function StepInRun({ diagram, path, id, children }: StepInRunProps): ReactNode {
  const node = diagram.nodes.find((candidate) => candidate.step && candidate.id === id);
  const trace = path.steps.find((step) => step.id === id);
  if (!node) return <Empty title="No step is chosen">Choose one on the graph.</Empty>;
  const ended = trace?.visits ? `Taken ${counted(trace.visits, "time")}, in ${duration(trace.ms)}` : undefined;
  return (
    <StepDetails node={node}>
      <Fact name="In this run">
        {ended ?? (trace?.state === "skipped" ? "Skipped" : trace ? "Under way" : "Not reached")}
        {children}
      </Fact>
    </StepDetails>
  );
}
