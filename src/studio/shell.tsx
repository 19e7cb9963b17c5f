import { type ReactNode, useEffect, useRef } from "react";
import type { StudioPage } from "../render/studio/types.ts";
import type { RunSummary } from "../types/runs.ts";
import { signOut } from "./api.ts";
import { NewWorkflow } from "./editor/editor.tsx";
import { Library } from "./library/library.tsx";
import { useResource } from "./loading.ts";
import { link, useRoute } from "./route.ts";
import { InboxPage } from "./runs/inbox.tsx";
import { RunsPage } from "./runs/run-list.tsx";
import { RunPage } from "./runs/run-page.tsx";
import { NewRunPage } from "./runs/start/new-run.tsx";
import { useSession } from "./session.ts";
import { SetupPage } from "./setup/setup-page.tsx";
import { ThemeSwitch } from "./theme.tsx";
import { IconButton } from "./ui/icons.tsx";
import { Boundary, Empty } from "./ui/states.tsx";
import { WorkflowPage } from "./workflow/workflow-page.tsx";

const INBOX_POLL_MS = 4000;
const BESIDE_LIBRARY = ["runs", "inbox", "setup"];

function viewFor([section, id, tab]: string[], onAnswered: () => void): ReactNode {
  if (section === undefined) return <Library />;
  if (section === "new") return <NewWorkflow />;
  if (section === "setup") return <SetupPage />;
  if (section === "workflows" && id) return <WorkflowPage id={id} tab={tab} />;
  if (section === "inbox") return <InboxPage first={id} onAnswered={onAnswered} />;
  if (section === "runs" && id === "new") return <NewRunPage />;
  if (section === "runs") return id ? <RunPage id={id} onAnswered={onAnswered} /> : <RunsPage />;
  return (
    <Empty title="There is no such page">
      <a href={link("")}>Go to the library</a>
    </Empty>
  );
}

export function Shell(): ReactNode {
  const { parts } = useRoute();
  const { name, role } = useSession();
  const inbox = useResource<StudioPage<RunSummary>>("runs?needs_person=true", INBOX_POLL_MS);
  const waiting = inbox.data?.total ?? 0;
  const main = useRef<HTMLElement>(null);
  const page = parts.slice(0, 2).join("/");
  const shownPage = useRef(page);
  // The link that was followed is gone, so the keyboard starts again at the new page.
  useEffect(() => {
    if (shownPage.current !== page) main.current?.focus();
    shownPage.current = page;
  }, [page]);

  return (
    <>
      <header className="top-bar">
        <a className="brand" href={link("")} aria-label="Stepwise">
          <img src="icon.svg" alt="" width={22} height={22} />
          <span>Stepwise</span>
        </a>
        <nav className="sections" aria-label="Main">
          <a href={link("")} aria-current={!BESIDE_LIBRARY.includes(parts[0] ?? "") && "page"}>
            Library
          </a>
          <a href={link("runs")} aria-current={parts[0] === "runs" && "page"}>
            Runs
          </a>
          <a href={link("inbox")} aria-current={parts[0] === "inbox" && "page"}>
            Inbox {waiting > 0 && <span className="badge tone-warning">{waiting}</span>}
          </a>
          <a href={link("setup")} aria-current={parts[0] === "setup" && "page"}>
            Setup
          </a>
        </nav>
        <span className="spacer" />
        <span className="muted who">
          {name} · {role}
        </span>
        <ThemeSwitch />
        <IconButton icon="leave" label="Sign out" onClick={signOut} />
      </header>
      <main ref={main} tabIndex={-1}>
        <Boundary key={page}>{viewFor(parts, inbox.reload)}</Boundary>
      </main>
    </>
  );
}
