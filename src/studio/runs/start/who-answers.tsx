import type { ReactNode } from "react";
import type { RunForm } from "../../../render/studio/types.ts";
import type { AnsweredBy } from "../../../types/runs.ts";

export type Answerer = AnsweredBy | { kind: "mocks" };

interface WhoAnswersProps {
  form: RunForm;
  value: Answerer;
  onChange(answerer: Answerer): void;
}

interface Option {
  answerer: Answerer;
  title: string;
  note: string;
  isDisabled?: boolean;
}

function optionsOf({ agents }: RunForm): Option[] {
  return [
    ...agents.map(
      ({ name, fault }): Option => ({
        answerer: { kind: "agent", name },
        title: `The agent ${name}`,
        note: fault ?? "It does the model's steps. Questions and approvals come to the inbox.",
        isDisabled: fault !== undefined,
      }),
    ),
    {
      answerer: { kind: "person" },
      title: "You, in this page",
      note: "You do the model's steps. The server's calls, and agents that a step names, really run.",
    },
    {
      answerer: { kind: "mocks" },
      title: "Mocks",
      note: "Shows the path and the ending. Nothing is called or stored.",
    },
  ];
}

function keyOf(answerer: Answerer): string {
  return answerer.kind === "agent" ? `agent ${answerer.name}` : answerer.kind;
}

export function WhoAnswers({ form, value, onChange }: WhoAnswersProps): ReactNode {
  const isUnconfigured = form.agents.length === 0 && !form.hasOtherAgents;
  return (
    <fieldset className="card padded who-answers">
      <legend>Who answers</legend>
      {optionsOf(form).map(({ answerer, title, note, isDisabled }) => (
        <label key={keyOf(answerer)} className="option">
          <input
            type="radio"
            name="answerer"
            disabled={isDisabled}
            checked={keyOf(answerer) === keyOf(value)}
            onChange={() => onChange(answerer)}
          />
          <b>{title}</b>
          <span className="prose small muted">{note}</span>
        </label>
      ))}
      {isUnconfigured && <p className="small muted">To have an agent answer, add one to agents in config.json.</p>}
      {form.hasOtherAgents && (
        <p className="small muted">It takes the admin role to choose an agent other than the default one.</p>
      )}
    </fieldset>
  );
}
