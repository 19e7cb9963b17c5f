import { useCallback, useEffect, useState } from "react";
import { request } from "./api.ts";

export interface Resource<Data> {
  data?: Data;
  error?: Error;
  reload(): void;
}

/** Does `work` now, and again `everyMs` after each time that it ends, while the page can be seen. */
export function repeat(work: (signal: AbortSignal) => Promise<void>, everyMs?: number): () => void {
  const stop = new AbortController();
  let timer: ReturnType<typeof setTimeout> | undefined;
  const round = async (isFirst: boolean): Promise<void> => {
    if (isFirst || !document.hidden) await work(stop.signal);
    if (everyMs && !stop.signal.aborted) timer = setTimeout(() => round(false), everyMs);
  };
  void round(true);
  return () => {
    stop.abort();
    clearTimeout(timer);
  };
}

export interface ReplaceableResource<Data> extends Resource<Data> {
  /** Shows what a change has just answered, until the request has been made again. */
  replace(data: Data): void;
}

/** A GET request's reply. The last one stays until the next arrives, so that lists do not flicker. */
export function useResource<Data>(path: string, everyMs?: number): ReplaceableResource<Data> {
  const [state, setState] = useState<Omit<Resource<Data>, "reload">>({});
  const [attempt, setAttempt] = useState(0);
  // biome-ignore lint/correctness/useExhaustiveDependencies: a new attempt is what makes it load again
  useEffect(
    () =>
      repeat(async (signal) => {
        try {
          const data = await request<Data>(path, { signal });
          if (!signal.aborted) setState({ data });
        } catch (error) {
          if (!signal.aborted) setState(({ data }) => ({ data, error: error as Error }));
        }
      }, everyMs),
    [path, everyMs, attempt],
  );
  const reload = useCallback(() => setAttempt((count) => count + 1), []);
  function replace(data: Data): void {
    setState({ data });
    reload();
  }
  return { ...state, reload, replace };
}

export interface Action {
  isBusy: boolean;
  error?: Error;
  run(work: () => Promise<unknown>): Promise<void>;
}

/** Something that a person sets off, with what to show while it lasts and if it fails. */
export function useAction(): Action {
  const [state, setState] = useState<Omit<Action, "run">>({ isBusy: false });
  const run = async (work: () => Promise<unknown>): Promise<void> => {
    setState({ isBusy: true });
    try {
      await work();
      setState({ isBusy: false });
    } catch (error) {
      setState({ isBusy: false, error: error as Error });
    }
  };
  return { ...state, run };
}
