import type { ReactNode } from "react";
import type { TriggerView } from "../../types/triggers.ts";
import { link } from "../route.ts";
import { useSession } from "../session.ts";
import { Copyable } from "../ui/copyable.tsx";
import { Time } from "../ui/parts.tsx";
import { Notice } from "../ui/states.tsx";
import { TRIGGER_KINDS } from "../words.ts";
import { Fact } from "./details.tsx";

const OUTCOMES = { started: "It started a run", skipped: "It was skipped", failed: "It could not start a run" };

interface TriggerProps {
  trigger: TriggerView;
}

function ExactTime({ at }: { at: string }): ReactNode {
  const exact = new Date(at).toLocaleString(undefined, { dateStyle: "medium", timeStyle: "long" });
  return (
    <>
      <Time at={at} /> <span className="muted small">{exact}</span>
    </>
  );
}

function LastFiring({ trigger: { last, last_outcome: outcome, last_execution_id: runId } }: TriggerProps): ReactNode {
  // A triggered run belongs to no caller, so only an admin can open it.
  const { isAdmin } = useSession();
  if (last === null) return <Fact name="Last time">It has not fired yet.</Fact>;
  return (
    <>
      <Fact name="Last time">
        <ExactTime at={last} />
        {outcome && <p>{OUTCOMES[outcome]}.</p>}
      </Fact>
      {runId && (
        <Fact name="Last run">
          {isAdmin ? <a href={link(`runs/${runId}`)}>Run {runId.slice(0, 8)}</a> : `Run ${runId.slice(0, 8)}`}
        </Fact>
      )}
    </>
  );
}

function WebhookAddress({ path }: { path: string }): ReactNode {
  const { publicUrl, isAlone } = useSession();
  // Studio may be mounted below a path, and then the webhooks are too.
  const ownAddress = isAlone ? undefined : new URL(".", location.href).href.replace(/\/$/, "");
  const base = publicUrl ?? ownAddress;
  return (
    <Fact name={base ? "URL to post to" : "Path to post to"}>
      <Copyable name={base ? "the URL" : "the path"} text={(base ?? "") + path} />
      {!base && (
        <p className="muted small">
          This Studio takes no webhooks. Put the address of a <code>stepwise-mcp --http</code> server before the path.
        </p>
      )}
    </Fact>
  );
}

function Secret({ secret }: { secret: string }): ReactNode {
  return (
    <Fact name="Secret">
      <Copyable name="the secret" text={secret} />
      <p className="muted small">
        Copy it now, since it is shown only this once. The sender signs with it, or sends it as a bearer token.
      </p>
    </Fact>
  );
}

export function TriggerCard({ trigger, secret }: TriggerProps & { secret?: string }): ReactNode {
  const { id, kind, enabled, revision, follow, schedule, timezone, watch, folder, path, next, problem } = trigger;
  return (
    <section className="card padded trigger" aria-label={`Trigger ${id}`}>
      <div className="row">
        <h3>{id}</h3>
        <span className="muted">{TRIGGER_KINDS[kind]}</span>
        <span className="spacer" />
        <span className={`badge dotted tone-${enabled ? "good" : "plain"}`}>{enabled ? "On" : "Off"}</span>
      </div>
      {problem && <Notice tone="warning">{problem}</Notice>}
      <dl className="facts">
        {schedule && (
          <Fact name="Schedule">
            <code>{schedule}</code> {timezone}
          </Fact>
        )}
        {watch && (
          <Fact name="Files">
            <code>{watch}</code>
          </Fact>
        )}
        {kind === "webhook" && !path && <Fact name="URL to post to">It gets one when it is enabled.</Fact>}
        {path && <WebhookAddress path={path} />}
        {enabled && secret && <Secret secret={secret} />}
        {next && (
          <Fact name="Next time">
            <ExactTime at={next} />
          </Fact>
        )}
        {(enabled || trigger.last !== null) && <LastFiring trigger={trigger} />}
        {enabled && (
          <Fact name="Starts">{follow ? `The latest revision, now ${revision}` : `Revision ${revision}, pinned`}</Fact>
        )}
        {folder && <Fact name="Runs work in">{folder}</Fact>}
      </dl>
    </section>
  );
}
