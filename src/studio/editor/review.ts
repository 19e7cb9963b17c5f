import { useEffect, useState } from "react";
import type { Review } from "../../render/studio/types.ts";
import { request } from "../api.ts";
import type { Marking } from "../graph/shapes.tsx";
import type { Resource } from "../loading.ts";
import { counted } from "../words.ts";
import type { Draft } from "./draft.ts";

const PAUSE_MS = 120;

/** The server's verdict on a draft, asked for whenever typing pauses. It is the same check that a save makes. */
export function useReview(draft: Draft, id: string | undefined): Resource<Review> & { isCurrent: boolean } {
  const [state, setState] = useState<{ data?: Review; error?: Error; about?: Draft }>({});
  const [attempt, setAttempt] = useState(0);
  // biome-ignore lint/correctness/useExhaustiveDependencies: a new attempt is what makes it ask again
  useEffect(() => {
    const stop = new AbortController();
    const timer = setTimeout(async () => {
      const outcome = await request<Review>("review", { body: { workflow: draft, id }, signal: stop.signal }).then(
        (data) => ({ data, error: undefined, about: draft }),
        (error: Error) => ({ error }),
      );
      if (!stop.signal.aborted) setState((before) => ({ ...before, ...outcome }));
    }, PAUSE_MS);
    return () => {
      stop.abort();
      clearTimeout(timer);
    };
  }, [draft, id, attempt]);
  return { ...state, isCurrent: state.about === draft, reload: () => setAttempt(attempt + 1) };
}

/** Each step's errors, or else its warnings. */
export function markingsOf({ findings }: Review): Map<string, Marking> {
  const markings = new Map<string, Marking>();
  for (const { step, severity } of findings) {
    if (step === undefined || markings.has(step)) continue;
    const alike = findings.filter((other) => other.step === step && other.severity === severity);
    markings.set(step, { state: severity, text: counted(alike.length, severity) });
  }
  return markings;
}
