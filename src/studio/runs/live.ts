import { useEffect, useRef, useState } from "react";
import type { Diagram, Moment, RunUpdate } from "../../render/studio/types.ts";
import { ApiError, request } from "../api.ts";
import { type Resource, repeat } from "../loading.ts";

const POLL_MS = 300;

/** A run with all that the page has heard of it. */
export type LiveRun = RunUpdate & { diagrams: Diagram[] };

function updated(run: LiveRun | undefined, update: RunUpdate): LiveRun {
  const variables = new Map([...(run?.variables ?? []), ...update.variables].map((row) => [row.key, row]));
  const earlier = run?.moments ?? [];
  // After a long absence only the latest moments come, and the rest can be asked for.
  const hasGap = (update.moments[0]?.index ?? 0) > (earlier.at(-1)?.index ?? -1) + 1;
  return {
    ...update,
    diagrams: update.diagrams ?? run?.diagrams ?? [],
    moments: hasGap ? update.moments : [...earlier, ...update.moments],
    variables: [...variables.values()].filter(({ value }) => value),
  };
}

/** Follows a run by asking for what came after the last journal entry seen. */
export function useLiveRun(id: string): Resource<LiveRun> & { loadEarlier(): Promise<void> } {
  const [run, setRun] = useState<LiveRun>();
  const [error, setError] = useState<Error>();
  const seq = useRef(0);
  // Any other fault may pass, such as a restart or a rate limit.
  const isRefused = error instanceof ApiError && error.status === 404;

  useEffect(() => {
    if (isRefused) return;
    return repeat(async (signal) => {
      try {
        const update = await request<RunUpdate | undefined>(`runs/${id}?after=${seq.current}`, { signal });
        if (signal.aborted) return;
        setError(undefined);
        if (!update) return;
        seq.current = update.seq;
        setRun((before) => updated(before, update));
      } catch (fault) {
        if (!signal.aborted) setError(fault as Error);
      }
    }, POLL_MS);
  }, [id, isRefused]);

  async function loadEarlier(): Promise<void> {
    const before = run?.moments[0]?.index ?? 0;
    const earlier = await request<Moment[]>(`runs/${id}/moments?before=${before}`);
    setRun((now) => (now?.moments[0]?.index === before ? { ...now, moments: [...earlier, ...now.moments] } : now));
  }

  return { data: run, error, reload: () => setError(undefined), loadEarlier };
}
