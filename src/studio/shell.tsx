import { type ReactNode, useEffect, useRef } from "react";
import type { StudioPage } from "../render/studio/types.ts";
import type { RunSummary } from "../types/runs.ts";
import { signOut } from "./api.ts";
import { NewWorkflow } from "./editor/editor.tsx";
import { Library } from "./library/library.tsx";
import { useResource } from "./loading.ts";
import { link, useRoute } from "./route.ts";
import { RunsPage } from "./runs/run-list.tsx";
import { RunPage } from "./runs/run-page.tsx";
import { useSession } from "./session.ts";
import { SetupPage } from "./setup/setup-page.tsx";
import { ThemeSwitch } from "./theme.tsx";
import { IconButton } from "./ui/icons.tsx";
import { Boundary, Empty } from "./ui/states.tsx";
import { WorkflowPage } from "./workflow/workflow-page.tsx";

const APPROVALS_POLL_MS = 4000;

function viewFor([section, id, tab]: string[], onDecided: () => void): ReactNode {
  if (section === undefined) return <Library />;
  if (section === "new") return <NewWorkflow />;
  if (section === "setup") return <SetupPage />;
  if (section === "workflows" && id) return <WorkflowPage id={id} tab={tab} />;
  if (section === "runs") return id ? <RunPage id={id} onDecided={onDecided} /> : <RunsPage />;
  return (
    <Empty title="There is no such page">
      <a href={link("")}>Go to the library</a>
    </Empty>
  );
}

export function Shell(): ReactNode {
  const { parts } = useRoute();
  const { name, role } = useSession();
  const approvals = useResource<StudioPage<RunSummary>>("runs?needs_approval=true", APPROVALS_POLL_MS);
  const waiting = approvals.data?.total ?? 0;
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
        <a className="brand" href={link("")}>
          <img src="icon.svg" alt="" width={22} height={22} />
          Stepwise
        </a>
        <nav className="sections" aria-label="Main">
          <a href={link("")} aria-current={!["runs", "setup"].includes(parts[0] ?? "") && "page"}>
            Library
          </a>
          <a href={link("runs")} aria-current={parts[0] === "runs" && "page"}>
            Runs
          </a>
          <a href={link("setup")} aria-current={parts[0] === "setup" && "page"}>
            Setup
          </a>
        </nav>
        {waiting > 0 && (
          <a className="badge tone-warning" href={link("runs", { status: "approval" })}>
            {waiting} waiting for approval
          </a>
        )}
        <span className="spacer" />
        <span className="muted who">
          {name} · {role}
        </span>
        <ThemeSwitch />
        <IconButton icon="leave" label="Sign out" onClick={signOut} />
      </header>
      <main ref={main} tabIndex={-1}>
        <Boundary key={page}>{viewFor(parts, approvals.reload)}</Boundary>
      </main>
    </>
  );
}
