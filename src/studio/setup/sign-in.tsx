import { type ReactNode, useEffect, useEffectEvent, useState } from "react";
import type { ConnectorHealth, SignInProgress } from "../../types/setup.ts";
import { request } from "../api.ts";
import { repeat, useAction } from "../loading.ts";
import { Copyable } from "../ui/copyable.tsx";
import { ErrorNotice, Notice } from "../ui/states.tsx";

const POLL_MS = 700;

interface SignInProps {
  health: ConnectorHealth;
  /** The connector's own route. */
  path: string;
  /** Whether the browser is on the server's machine, to which a sign-in returns. */
  isLocal: boolean;
  onDone(): void;
}

export function ConnectorSignIn({ health, path, isLocal, onDone }: SignInProps): ReactNode {
  const [progress, setProgress] = useState<SignInProgress>({ state: "none" });
  const beginning = useAction();
  const isWaiting = progress.state === "waiting";
  const take = useEffectEvent((news: SignInProgress): void => {
    setProgress(news);
    if (news.state === "done") onDone();
  });
  useEffect(() => {
    if (!isWaiting) return;
    return repeat(async (signal) => {
      // A poll that fails is made again in a moment.
      const news = await request<SignInProgress>(`${path}/sign-in`, { signal }).catch(() => undefined);
      if (news && !signal.aborted) take(news);
    }, POLL_MS);
  }, [isWaiting, path]);

  const command = <Copyable name={`the command for ${health.name}`} text={health.sign_in_command ?? ""} />;
  if (!isLocal) {
    return (
      <div>
        <p className="muted">A sign-in returns to the server's own machine. To sign in, run this there:</p>
        {command}
      </div>
    );
  }
  const begin = async (): Promise<void> => setProgress(await request(`${path}/sign-in`, { method: "POST" }));
  return (
    <>
      <ErrorNotice error={beginning.error} />
      {progress.state === "failed" && <Notice tone="bad">{progress.error}</Notice>}
      {progress.state === "waiting" && (
        <Notice tone="accent">
          <a href={progress.url} target="_blank" rel="noreferrer">
            Go on at {new URL(progress.url).host}
          </a>
          , in a new tab. This page notices when you have signed in.
        </Notice>
      )}
      <div className="row">
        <button type="button" disabled={beginning.isBusy} onClick={() => beginning.run(begin)}>
          {health.access === "signed_in" ? "Sign in again" : "Sign in"}
        </button>
      </div>
      <details>
        <summary>Sign in from a terminal</summary>
        {command}
      </details>
    </>
  );
}
