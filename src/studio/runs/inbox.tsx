import { type ReactNode, useState } from "react";
import type { InboxItem } from "../../render/studio/types.ts";
import type { Page } from "../../types/page.ts";
import { useResource } from "../loading.ts";
import { link, useTitle } from "../route.ts";
import { useSession } from "../session.ts";
import { Time } from "../ui/parts.tsx";
import { Empty, ErrorNotice, Loaded, Warnings } from "../ui/states.tsx";
import { counted } from "../words.ts";
import { hasRequests, RequestCards } from "./requests.tsx";
import { originText, StatusBadge } from "./run-list.tsx";

const POLL_MS = 2000;

interface ItemProps {
  item: InboxItem;
  onAnswered(): void;
}

function Item({ item, onAnswered, hasLeft = false }: ItemProps & { hasLeft?: boolean }): ReactNode {
  const { summary } = item;
  const shortId = summary.id.slice(0, 8);
  const origin = originText(summary);
  return (
    <article className="card stack inbox-item" aria-label={`${summary.workflow_name}, run ${shortId}`}>
      <div>
        <div className="row">
          <b className="inbox-name spacer">{summary.workflow_name}</b>
          {!hasLeft && !hasRequests(item) && <StatusBadge run={summary} />}
          <a href={link(`runs/${summary.id}`)}>Open the run</a>
        </div>
        <p className="muted small one-line">
          {shortId} · {summary.owner && `${summary.owner} · `}
          <Time at={summary.updated_at} />
        </p>
        {origin && <p className="muted small one-line">{origin}</p>}
      </div>
      {hasRequests(item) && !hasLeft ? (
        <RequestCards requests={item} runId={summary.id} where={` in run ${shortId}`} onAnswered={onAnswered} />
      ) : (
        <p className="muted" role="status">
          This run no longer waits for a person.
        </p>
      )}
    </article>
  );
}

/** The run that a channel's link names. It is shown even where someone else has answered meanwhile. */
function LinkedItem({ id, onAnswered }: { id: string; onAnswered(): void }): ReactNode {
  const { data, error, reload } = useResource<InboxItem>(`inbox/${id}`, POLL_MS);
  function onOwnAnswer(): void {
    reload();
    onAnswered();
  }
  return data ? <Item item={data} onAnswered={onOwnAnswer} /> : <ErrorNotice error={error} />;
}

/** A run keeps its place while the page is open, so that no other run's buttons take the place of its own. */
function useSteadyOrder(items: InboxItem[]): InboxItem[] {
  const [seen, setSeen] = useState(items);
  const byId = new Map([...seen, ...items].map((item) => [item.summary.id, item]));
  const all = [...byId.values()];
  if (all.length > seen.length) setSeen(all);
  return all;
}

function Items({ page, first, onAnswered }: { page: Page<InboxItem>; first?: string; onAnswered(): void }): ReactNode {
  const { canRun } = useSession();
  const shown = useSteadyOrder(page.items).filter(
    ({ summary }) => first === undefined || !summary.id.startsWith(first),
  );
  const more = page.total - page.items.length;
  if (shown.length === 0 && first === undefined) {
    return (
      <Empty title="Nothing waits for you">
        {canRun
          ? "Approvals, questions and steps that are left to a person appear here."
          : "It takes the run role to have runs of your own."}
      </Empty>
    );
  }
  return (
    <>
      {shown.length > 0 && first !== undefined && <h2>Also waiting</h2>}
      {shown.map((item) => (
        <Item key={item.summary.id} item={item} hasLeft={!page.items.includes(item)} onAnswered={onAnswered} />
      ))}
      {more > 0 && <a href={link("runs", { status: "person" })}>See the list, which has {counted(more, "more run")}</a>}
    </>
  );
}

export function InboxPage({ first, onAnswered }: { first?: string; onAnswered(): void }): ReactNode {
  useTitle("Inbox");
  const inbox = useResource<Page<InboxItem>>("inbox", POLL_MS);
  function onAnyAnswer(): void {
    inbox.reload();
    onAnswered();
  }
  return (
    <div className="page slim">
      <h1>Inbox</h1>
      {first !== undefined && <LinkedItem id={first} onAnswered={onAnyAnswer} />}
      <Loaded resource={inbox}>
        {(page) => (
          <>
            <Warnings lines={page.problems} />
            <Items page={page} first={first} onAnswered={onAnyAnswer} />
          </>
        )}
      </Loaded>
    </div>
  );
}
