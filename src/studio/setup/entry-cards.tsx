import type { ReactNode } from "react";
import type { AgentOutline, ChannelOutline, SetupOutline } from "../../types/setup.ts";
import { Notice, type Tone } from "../ui/states.tsx";
import { Fact, Names } from "../workflow/details.tsx";

export type Status = [tone: Tone, text: string];

const AGENT_KINDS = {
  program: {
    title: "Program",
    tools: "Those that its own settings permit. Stepwise widens none of them.",
    access: "Sign in with the program itself, on the server's machine.",
  },
  command: { title: "Command", tools: "All that the command can do.", access: undefined },
  url: { title: "Endpoint", tools: "None. It only answers.", access: undefined },
};

interface EntryCardProps {
  /** What it is, for the card's accessible name. */
  noun: string;
  name: string;
  about: (string | undefined)[];
  status: Status;
  fault?: string;
  children: ReactNode;
}

export function EntryCard({ noun, name, about, status: [tone, text], fault, children }: EntryCardProps): ReactNode {
  return (
    <section className="card padded setup-entry" aria-label={`${noun} ${name}`}>
      <div className="row">
        <h3>{name}</h3>
        <span className="muted prose">{about.filter(Boolean).join(" · ")}</span>
        <span className="spacer" />
        <span className={`badge dotted tone-${tone}`} role="status">
          {text}
        </span>
      </div>
      {fault && <Notice tone="warning">{fault}</Notice>}
      {children}
    </section>
  );
}

/** Neither an agent nor a channel is called to try it, so the best that can be said is that nothing is amiss. */
function statusOf(fault: string | undefined): Status {
  return fault ? ["bad", "Cannot be used"] : ["good", "Configured"];
}

export function AgentCard({ agent }: { agent: AgentOutline }): ReactNode {
  const { name, target, model, fault } = agent;
  const kind = agent.kind && AGENT_KINDS[agent.kind];
  return (
    <EntryCard noun="Agent" name={name} about={[kind?.title, target, model]} status={statusOf(fault)} fault={fault}>
      <dl className="facts">
        <Fact name="Does">
          The steps that name it{agent.is_default && ". As the default agent, also those of triggered runs"}.
        </Fact>
        {kind && <Fact name="Tools">{kind.tools}</Fact>}
        {kind?.access && <Fact name="Sign-in">{kind.access}</Fact>}
      </dl>
    </EntryCard>
  );
}

export function ChannelCard({ channel: { name, format, on, fault } }: { channel: ChannelOutline }): ReactNode {
  return (
    <EntryCard noun="Channel" name={name} about={[format]} status={statusOf(fault)} fault={fault}>
      <dl className="facts">
        <Fact name="Alerts">{on.length > 0 ? <Names names={on} /> : "None. It gets only the steps that name it."}</Fact>
      </dl>
    </EntryCard>
  );
}

export function CommandsCard({ programs, allows_text: allowsText }: SetupOutline["commands"]): ReactNode {
  return (
    <div className="card padded setup-entry">
      <dl className="facts">
        <Fact name="Allowed programs">{programs.length > 0 ? <Names names={programs} /> : "None are listed."}</Fact>
        <Fact name="Commands written as text">
          {allowsText ? "The server runs them." : "The model is handed them."}
        </Fact>
      </dl>
    </div>
  );
}
