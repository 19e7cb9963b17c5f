import { type ReactNode, useState } from "react";
import type { Permission } from "../../types/connectors.ts";
import type { ConnectorHealth, ConnectorOutline } from "../../types/setup.ts";
import { type Resource, useResource } from "../loading.ts";
import { counted } from "../words.ts";
import { Fact, Names } from "../workflow/details.tsx";
import { EntryCard, type Status } from "./entry-cards.tsx";
import { ConnectorSignIn } from "./sign-in.tsx";

const KINDS = { command: "Program", url: "Remote server" };
const STATUSES: Record<ConnectorHealth["status"], Status> = {
  ok: ["good", "Working"],
  failed: ["bad", "Not working"],
  skipped: ["plain", "Skipped"],
};
const PERMISSIONS: Record<Permission, Status> = {
  allowed: ["good", "Runs unasked"],
  asks: ["warning", "Needs approval"],
  denied: ["bad", "Denied"],
};
const ACCESS = {
  header: "It sends the Authorization header of its entry.",
  client_credentials: "It gets tokens with its client credentials.",
  signed_in: "Signed in.",
  signed_out: "Not signed in.",
};

function Tools({ tools }: Pick<ConnectorHealth, "tools">): ReactNode {
  const counts = Object.entries(PERMISSIONS).flatMap(([permission, [, text]]) => {
    const { length } = tools.filter((tool) => tool.permission === permission);
    return length > 0 ? [`${text}:\u00a0${length}`] : [];
  });
  return (
    <details>
      <summary>{[counted(tools.length, "tool"), ...counts].join(" · ")}</summary>
      <ul className="setup-tools">
        {tools.map(({ name, description, permission }) => (
          <li key={name}>
            <code>{name}</code>
            <span className={`badge tone-${PERMISSIONS[permission][0]}`}>{PERMISSIONS[permission][1]}</span>
            <p className="muted small">{description}</p>
          </li>
        ))}
      </ul>
    </details>
  );
}

function Terms({ outline: { allow, deny, only, max_calls: most, access } }: { outline: ConnectorOutline }): ReactNode {
  return (
    <dl className="facts">
      <Fact name="Runs unasked">
        {allow === undefined && "Tools that say that they only read."}
        {allow?.length === 0 && "No tool."}
        {allow && <Names names={allow} />}
      </Fact>
      {deny && deny.length > 0 && (
        <Fact name="Denied">
          <Names names={deny} />
        </Fact>
      )}
      {only && (
        <Fact name="All are denied but">
          <Names names={only} />
        </Fact>
      )}
      {most !== undefined && <Fact name="Calls in one run">At most {most}.</Fact>}
      {access && <Fact name="Sign-in">{ACCESS[access]}</Fact>}
    </dl>
  );
}

/** A resource keeps its last reply while it asks again, so a check is under way until that reply has been replaced. */
function useHealth(path: string): Resource<ConnectorHealth> & { isChecking: boolean } {
  const { data, error, reload } = useResource<ConnectorHealth>(path);
  const [outdated, setOutdated] = useState<object>();
  const latest = error ?? data;
  function check(): void {
    setOutdated(latest);
    reload();
  }
  return { data, error, reload: check, isChecking: latest === outdated };
}

/** Each card asks for its own health, so that a slow connector holds up no other. */
export function ConnectorCard({ outline, isLocal }: { outline: ConnectorOutline; isLocal: boolean }): ReactNode {
  const { name, kind, target } = outline;
  const path = `setup/connectors/${encodeURIComponent(name)}`;
  const { data: health, error, reload, isChecking } = useHealth(path);
  const known: Status = health && !error ? STATUSES[health.status] : ["plain", "Unknown"];
  return (
    <EntryCard
      noun="Connector"
      name={name}
      about={[kind && KINDS[kind], target]}
      status={isChecking ? ["plain", "Checking…"] : known}
      fault={error?.message ?? health?.error}
    >
      {kind && <Terms outline={health ?? outline} />}
      {health?.status === "ok" && <Tools tools={health.tools} />}
      {health?.sign_in_command && <ConnectorSignIn health={health} path={path} isLocal={isLocal} onDone={reload} />}
      <div className="row">
        <button type="button" className="link small" aria-label={`Check again: ${name}`} onClick={reload}>
          Check again
        </button>
      </div>
    </EntryCard>
  );
}
