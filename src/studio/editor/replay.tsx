// What a draft would have made of the workflow's recent runs.
import { type ReactNode, useEffect, useState } from "react";
import type { ReplayedRun, ReplayReport } from "../../types/trials.ts";
import { request } from "../api.ts";
import { link } from "../route.ts";
import { Notice, type Tone, Warnings } from "../ui/states.tsx";
import { counted } from "../words.ts";
import type { Draft } from "./draft.ts";

const TONES: Record<ReplayedRun["verdict"], Tone> = { differs: "bad", needs_answer: "warning", same: "good" };

type Group = [ReplayedRun, ...ReplayedRun[]];

function verdictText({ verdict, step_id: step }: ReplayedRun): string {
  if (verdict === "same") return "Same";
  if (verdict === "needs_answer") return `Needs an answer at step ${step}`;
  return step === null ? "Differs" : `Differs from step ${step}`;
}

/** Runs that fare alike share a row, and those that would change come first. */
function grouped(runs: ReplayedRun[]): [key: string, Group][] {
  const groups = new Map<string, Group>();
  for (const run of Object.keys(TONES).flatMap((verdict) => runs.filter((each) => each.verdict === verdict))) {
    const key = `${verdictText(run)}\n${run.reason}`;
    const group = groups.get(key);
    if (group) group.push(run);
    else groups.set(key, [run]);
  }
  return [...groups];
}

function summaryOf({ runs, total }: ReplayReport): string {
  if (total === 0) return "There are no runs to replay yet.";
  const same = runs.filter(({ verdict }) => verdict === "same").length;
  const older = total > runs.length ? ` There are ${total.toLocaleString("en")} in all.` : "";
  return `${same} of ${counted(runs.length, "recent run")} would go the same way.${older}`;
}

function Row({ group }: { group: Group }): ReactNode {
  const [first] = group;
  return (
    <li>
      <span className={`badge tone-${TONES[first.verdict]}`}>{verdictText(first)}</span>
      {first.reason && <p className="muted small prose">{first.reason}</p>}
      <div className="row small">
        {group.map(({ execution_id: id }) => (
          // A new tab leaves this dialog as it is.
          <a key={id} href={link(`runs/${id}`)} target="_blank" rel="noreferrer">
            Run {id.slice(0, 8)}
          </a>
        ))}
      </div>
    </li>
  );
}

/** It only informs: the save neither waits for it nor depends on it. */
export function Replay({ id, draft }: { id: string; draft: Draft }): ReactNode {
  const [{ report, error }, setOutcome] = useState<{ report?: ReplayReport; error?: Error }>({});
  useEffect(() => {
    const stop = new AbortController();
    request<ReplayReport>(`workflows/${id}/replay`, { body: { workflow: draft }, signal: stop.signal }).then(
      (reply) => setOutcome({ report: reply }),
      (failure: Error) => stop.signal.aborted || setOutcome({ error: failure }),
    );
    return () => stop.abort();
  }, [id, draft]);
  return (
    // biome-ignore lint/a11y/noNoninteractiveTabindex: it scrolls, so the keyboard must reach it
    <section className="stack replay" aria-label="Replay" tabIndex={0}>
      <div>
        <h3 aria-live="polite">{report ? summaryOf(report) : "Replay of the recent runs"}</h3>
        <p className="muted small">
          Their recorded answers are fed to this draft, and nothing is called. A reworded step gets its old answer.
        </p>
      </div>
      {!report && !error && <p className="muted">Replaying… You can save meanwhile.</p>}
      {error && (
        <Notice tone="warning">They could not be replayed, which does not keep you from saving. {error.message}</Notice>
      )}
      {report && <Warnings lines={report.problems} />}
      {report && report.runs.length > 0 && (
        <ul className="stack">
          {grouped(report.runs).map(([key, group]) => (
            <Row key={key} group={group} />
          ))}
        </ul>
      )}
    </section>
  );
}
