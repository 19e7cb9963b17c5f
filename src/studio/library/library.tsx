import "../styles/library.css";
import { type ReactNode, useRef, useState } from "react";
import type { ImportReply, LibraryPage } from "../../render/studio/types.ts";
import { request } from "../api.ts";
import { useAction, useResource } from "../loading.ts";
import { link, type Query, setQuery, useRoute, useTitle, withQuery } from "../route.ts";
import { useSession } from "../session.ts";
import { Icon } from "../ui/icons.tsx";
import { Choices, Pager, Select, SuccessRate, Table, Time } from "../ui/parts.tsx";
import { Empty, ErrorNotice, Loaded, Warnings } from "../ui/states.tsx";
import { WorkflowActions } from "./actions.tsx";
import { ImportNotice } from "./import-notice.tsx";

const POLL_MS = 5000;
const MOST_TAGS = 24;
const SORTS: [string, string][] = [
  ["", "By name"],
  ["updated_at", "Last changed"],
  ["times_run", "Most runs"],
  ["success_rate", "Best success rate"],
];

function filter(changes: Query): void {
  setQuery({ ...changes, offset: undefined });
}

function Tags({ tags, chosen }: { tags: string[]; chosen?: string }): ReactNode {
  const shown = new Set([...tags.slice(0, MOST_TAGS), ...(chosen ? [chosen] : [])]);
  if (shown.size === 0) return null;
  return (
    <fieldset className="row" aria-label="Tags">
      {[...shown].map((tag) => (
        <button
          key={tag}
          type="button"
          className="tag"
          aria-pressed={tag === chosen}
          onClick={() => filter({ tag: tag === chosen ? undefined : tag })}
        >
          {tag}
        </button>
      ))}
    </fieldset>
  );
}

function Rows({ page, onChange }: { page: LibraryPage; onChange(): void }): ReactNode {
  const { query, tag, deleted } = useRoute().query;
  const lockedIds = useResource<{ ids: string[] }>("locks", POLL_MS).data?.ids;
  if (page.total === 0 && (query || tag))
    return <Empty title="No workflow matches">Try fewer words, or another tag.</Empty>;
  if (page.total === 0 && deleted)
    return <Empty title="Nothing is deleted">A deleted workflow waits here to be restored.</Empty>;
  if (page.total === 0)
    return <Empty title="No workflows yet">Write one here, import a file, or ask your model to create one.</Empty>;
  return (
    <Table columns={["Workflow", "Version", "Steps", "Runs", "Success", "Changed", "Actions"]}>
      {page.items.map((item) => (
        <tr key={item.id}>
          <td className="wide">
            <a className="name" href={link(`workflows/${item.id}`)}>
              {item.name}
            </a>
            {lockedIds?.includes(item.id) && <span className="badge tone-accent tags">Locked</span>}
            {item.tags?.length ? <span className="muted small tags">{item.tags.join(" · ")}</span> : null}
            <p className="muted one-line">{item.description ?? item.goal}</p>
          </td>
          <td>{item.version}</td>
          <td>{item.steps_count}</td>
          <td>{item.times_run.toLocaleString("en")}</td>
          <td>
            <SuccessRate share={item.success_rate} />
          </td>
          <td className="muted">
            <Time at={item.updated_at} />
          </td>
          <td>
            <WorkflowActions workflow={item} onChange={onChange} isCompact />
          </td>
        </tr>
      ))}
    </Table>
  );
}

export function Library(): ReactNode {
  const { query } = useRoute();
  const { isAdmin } = useSession();
  const library = useResource<LibraryPage>(withQuery("workflows", query), POLL_MS);
  const picker = useRef<HTMLInputElement>(null);
  const importing = useAction();
  const [imported, setImported] = useState<ImportReply>();
  useTitle("Library");

  async function importFile(file: File): Promise<void> {
    setImported(undefined);
    setImported(await request<ImportReply>(withQuery("import", { name: file.name }), { body: file }));
    library.reload();
  }

  return (
    <div className="page library">
      <div className="row">
        <h1>Library</h1>
        <span className="spacer" />
        {isAdmin && (
          <>
            <input
              ref={picker}
              type="file"
              hidden
              onChange={({ target }) => {
                const file = target.files?.[0];
                if (file) void importing.run(() => importFile(file));
                // Lets the same file be chosen again once it is mended.
                target.value = "";
              }}
            />
            <button type="button" disabled={importing.isBusy} onClick={() => picker.current?.click()}>
              Import a file
            </button>
            <a className="button primary" href={link("new")}>
              <Icon name="add" />
              New workflow
            </a>
          </>
        )}
      </div>
      <ErrorNotice error={importing.error} />
      {imported && <ImportNotice reply={imported} />}
      <div className="row">
        <input
          type="search"
          aria-label="Search workflows"
          placeholder="Search names, descriptions and tags"
          value={query.query ?? ""}
          onChange={(event) => filter({ query: event.target.value })}
        />
        <Select label="Sort" options={SORTS} value={query.sort ?? ""} onChange={(sort) => filter({ sort })} />
        <Choices
          label="Show"
          options={[
            ["", "In use"],
            ["true", "Deleted"],
          ]}
          value={query.deleted ?? ""}
          onChange={(deleted) => filter({ deleted, tag: undefined })}
        />
      </div>
      <Loaded resource={library}>
        {(page) => (
          <>
            <Tags tags={page.tags} chosen={query.tag} />
            <Warnings lines={page.problems} />
            <Rows page={page} onChange={library.reload} />
            <Pager page={page} />
          </>
        )}
      </Loaded>
    </div>
  );
}
