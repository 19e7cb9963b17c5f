import "@xyflow/react/dist/base.css";
import "./styles/base.css";
import "./styles/parts.css";
import "./styles/graph.css";
import "./styles/frame.css";
import "./styles/versions.css";
import "./styles/editor.css";
import "./styles/runs.css";
import "./styles/triggers.css";
import "./styles/narrow.css";
import { type ReactNode, useCallback, useEffect, useState } from "react";
import { createRoot } from "react-dom/client";
import type { Session } from "../render/studio/types.ts";
import { ApiError, request, SIGNED_OUT, signIn, tokenIn } from "./api.ts";
import { SessionContext } from "./session.ts";
import { Shell } from "./shell.tsx";
import { SignIn } from "./sign-in.tsx";
import { applyKeptTheme } from "./theme.tsx";
import { Failure, Loading } from "./ui/states.tsx";

/** Moves a token out of the address bar, where it would be bookmarked and shared. `view` takes its place. */
async function takeTokenFromAddress(view = "#/"): Promise<void> {
  const token = tokenIn(location.hash);
  if (token === undefined) return;
  history.replaceState(null, "", view);
  // A wrong token leads to the sign-in form, unless a right one is kept.
  await signIn(token).catch(() => undefined);
}

function App(): ReactNode {
  const [state, setState] = useState<Session | Error | "signed-out">();
  const load = useCallback(async (): Promise<void> => {
    await takeTokenFromAddress();
    const failed = (error: Error): Error | "signed-out" =>
      error instanceof ApiError && [401, 403].includes(error.status) ? "signed-out" : error;
    setState(await request<Session>("session").catch(failed));
  }, []);

  useEffect(() => {
    const stop = new AbortController();
    const { signal } = stop;
    addEventListener(SIGNED_OUT, () => setState("signed-out"), { signal });
    // Someone who follows a link to a run may sign in by pasting the printed address over it.
    function onAddress({ oldURL }: HashChangeEvent): void {
      if (tokenIn(location.hash) === undefined) return;
      const view = /#\/.*/.exec(oldURL)?.[0];
      void takeTokenFromAddress(view).then(load);
    }
    addEventListener("hashchange", onAddress, { signal });
    // Signing in or out in one tab counts for the others.
    addEventListener("storage", load, { signal });
    void load();
    return () => stop.abort();
  }, [load]);

  if (state === undefined) return <Loading />;
  if (state === "signed-out") return <SignIn onDone={load} />;
  if (state instanceof Error) return <Failure error={state} onRetry={load} />;
  return (
    <SessionContext value={state}>
      <Shell />
    </SessionContext>
  );
}

applyKeptTheme();
createRoot(document.getElementById("app") as HTMLElement).render(<App />);
