import { useCallback, useEffect, useState } from "react";
import { type Draft, isSame } from "./draft.ts";

export type SourceFormat = "json" | "yaml";

/** One state of the editor, which undo can go back to. */
export interface Snapshot {
  draft: Draft;
  /** The saved revision that the draft grew from. A new workflow's is 0. */
  base: { revision: number; draft: Draft };
  /** The source as it was typed. With a `fault`, the draft is the last one that could be read. */
  typed?: { format: SourceFormat; text: string; fault?: string; keptAsText?: string[] };
}

interface Stacks {
  past: Snapshot[];
  present: Snapshot;
  future: Snapshot[];
  /** What the latest change was to, so that typing in one field is undone as one change. */
  topic?: string;
}

export interface History {
  present: Snapshot;
  isChanged: boolean;
  change(update: (present: Snapshot) => Snapshot, topic?: string): void;
  /** Starts afresh, with nothing to undo. */
  reset(base: Snapshot["base"]): void;
  undo?(): void;
  redo?(): void;
}

const MOST_UNDONE = 200;

export function forgetDraft(key: string): void {
  sessionStorage.removeItem(key);
}

/** A draft with undo and redo. Unsaved changes are kept under `key`, so a reload or a look elsewhere loses nothing. */
export function useHistory(key: string, base: Snapshot["base"]): History {
  const [{ past, present, future }, setStacks] = useState<Stacks>(() => {
    const kept = sessionStorage.getItem(key);
    const saved = { draft: base.draft, base };
    return kept ? { past: [saved], present: JSON.parse(kept), future: [] } : { past: [], present: saved, future: [] };
  });
  const isChanged = present.typed?.fault !== undefined || !isSame(present.draft, present.base.draft);

  useEffect(() => {
    forgetDraft(key);
    if (!isChanged) return;
    try {
      sessionStorage.setItem(key, JSON.stringify(present));
    } catch {
      // The browser has no room for it. The warning on leaving still stands.
    }
    const warn = (event: Event): void => event.preventDefault();
    addEventListener("beforeunload", warn);
    return () => removeEventListener("beforeunload", warn);
  }, [key, present, isChanged]);

  const change = useCallback<History["change"]>((update, topic) => {
    setStacks((stacks) => {
      const goesOn = topic !== undefined && topic === stacks.topic;
      const before = goesOn ? stacks.past : [...stacks.past, stacks.present].slice(-MOST_UNDONE);
      return { past: before, present: update(stacks.present), future: [], topic };
    });
  }, []);
  const reset = useCallback<History["reset"]>((saved) => {
    setStacks({ past: [], present: { draft: saved.draft, base: saved }, future: [] });
  }, []);
  const [previous, following] = [past.at(-1), future[0]];
  return {
    present,
    isChanged,
    change,
    reset,
    undo: previous && (() => setStacks({ past: past.slice(0, -1), present: previous, future: [present, ...future] })),
    redo: following && (() => setStacks({ past: [...past, present], present: following, future: future.slice(1) })),
  };
}
