// Finds steps by their words, as a browser finds text in a page.
import { Panel } from "@xyflow/react";
import type { KeyboardEvent, ReactNode } from "react";
import type { Diagram } from "../../render/studio/types.ts";
import { IconButton } from "../ui/icons.tsx";

/** Only values count, or "description" would match every step. */
function textOf(value: unknown): string {
  return typeof value === "object" && value !== null ? Object.values(value).map(textOf).join("\n") : String(value);
}

/** The ids of the steps that hold the text, in reading order. */
export function stepsMatching({ nodes }: Diagram, query: string): string[] {
  const wanted = query.trim().toLowerCase();
  if (wanted === "") return [];
  const found = nodes.filter(({ title, step }) => step && textOf([title, step]).toLowerCase().includes(wanted));
  return found.map(({ id }) => id);
}

function countText(at: number, total: number): string {
  if (total === 0) return "No match";
  return at < 0 ? `${total} found` : `${at + 1} of ${total}`;
}

interface SearchProps {
  query: string;
  matches: string[];
  chosen?: string;
  onQuery(query: string): void;
  onGo(id: string | undefined): void;
}

export function StepSearch({ query, matches, chosen, onQuery, onGo }: SearchProps): ReactNode {
  const at = matches.indexOf(chosen ?? "");
  const next = (): void => onGo(matches[(at + 1) % matches.length]);
  const previous = (): void => onGo(matches.at(Math.max(at, 0) - 1));
  function onKeyDown({ key, shiftKey }: KeyboardEvent): void {
    if (key !== "Enter") return;
    if (shiftKey) previous();
    else next();
  }
  const isSearching = query.trim() !== "";
  return (
    <Panel position="top-left" className="card step-search">
      <input
        type="search"
        aria-label="Find a step"
        placeholder="Find a step"
        value={query}
        onChange={({ target }) => onQuery(target.value)}
        onKeyDown={onKeyDown}
      />
      <span className="muted small" role="status">
        {isSearching && countText(at, matches.length)}
      </span>
      {matches.length > 1 && <IconButton icon="up" label="Previous match" onClick={previous} />}
      {matches.length > 1 && <IconButton icon="down" label="Next match" onClick={next} />}
    </Panel>
  );
}
