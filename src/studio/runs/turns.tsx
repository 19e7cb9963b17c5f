import { memo, type ReactNode, useLayoutEffect, useRef, useState } from "react";
import type { Excerpt, Moment, StepPlace } from "../../render/studio/types.ts";
import { request } from "../api.ts";
import { useAction } from "../loading.ts";
import { setQuery } from "../route.ts";
import { Empty, ErrorNotice } from "../ui/states.tsx";
import { counted, duration } from "../words.ts";

/** How near the end the reader must be for the list to keep following. */
const FOLLOW_WITHIN = 80;

function chooseStep(step: StepPlace | undefined): void {
  setQuery({ step: step?.id, workflow: step?.workflow || undefined });
}

/** A text that may have been cut, with a way to get the rest. Unlike a variable's, a fixed one never changes. */
export function LongText({ excerpt, isFixed = false }: { excerpt: Excerpt; isFixed?: boolean }): ReactNode {
  const [whole, setWhole] = useState<{ of: Excerpt; text: string }>();
  const action = useAction();
  const { rest, length } = excerpt;
  // A receipt is sent again whenever its run moves, and what was opened must stay open.
  const isWhole = whole !== undefined && (whole.of === excerpt || (isFixed && whole.of.rest === rest));
  const load = async (path: string): Promise<void> =>
    setWhole({ of: excerpt, ...(await request<{ text: string }>(path)) });
  return (
    <>
      <pre>{isWhole ? whole.text : excerpt.text + (rest ? "…" : "")}</pre>
      {rest && !isWhole && (
        <button
          type="button"
          className="link small"
          disabled={action.isBusy}
          onClick={() => action.run(() => load(rest))}
        >
          Show all {length !== undefined && counted(length, "character")}
        </button>
      )}
      <ErrorNotice error={action.error} />
    </>
  );
}

const MomentItem = memo(({ moment }: { moment: Moment }): ReactNode => {
  if (moment.kind === "note")
    return <li className={`note tone-${moment.isFailure ? "bad" : "plain"}`}>{moment.title}</li>;
  if (moment.kind === "call") {
    return (
      <li className={`answer tone-${moment.isFailure ? "bad" : "plain"}`}>
        <b className="small">{moment.title}</b>
        <LongText excerpt={moment.value} />
      </li>
    );
  }
  if (moment.kind === "answer") {
    return (
      <li className={`answer tone-${moment.isFailure ? "bad" : "accent"}`}>
        <div className="row small">
          <b>{moment.title}</b>
          <span className="spacer" />
          <span className="muted">after {duration(moment.ms)}</span>
        </div>
        {moment.value && <LongText excerpt={moment.value} />}
        {moment.refusal && <p className="prose small">Refused: {moment.refusal}</p>}
      </li>
    );
  }
  return (
    <li className="turn">
      <div className="row">
        <b>Turn {moment.turn}</b>
        {moment.step ? (
          <button
            type="button"
            className="link one-line"
            title="Show this step"
            onClick={() => chooseStep(moment.step)}
          >
            {moment.title}
          </button>
        ) : (
          <span className="one-line">{moment.title}</span>
        )}
        <span className="spacer" />
        <span className="muted small">{new Date(moment.at).toLocaleTimeString()}</span>
      </div>
      <pre>{moment.text}</pre>
    </li>
  );
});

interface TurnsProps {
  moments: Moment[];
  isQueued: boolean;
  onEarlier(): Promise<void>;
}

/** Each turn as the model saw it, its answer, and what people did between. It follows the end unless scrolled away. */
export function Turns({ moments, isQueued, onEarlier }: TurnsProps): ReactNode {
  const list = useRef<HTMLElement>(null);
  const isFollowing = useRef(true);
  const action = useAction();
  useLayoutEffect(() => {
    if (isFollowing.current) list.current?.scrollTo({ top: list.current.scrollHeight });
  });
  return (
    <section
      ref={list}
      className="scrolls padded"
      aria-label="Turns"
      // biome-ignore lint/a11y/noNoninteractiveTabindex: it scrolls, so the keyboard must reach it
      tabIndex={0}
      onScroll={({ currentTarget: { scrollHeight, scrollTop, clientHeight } }) => {
        isFollowing.current = scrollHeight - scrollTop - clientHeight < FOLLOW_WITHIN;
      }}
    >
      {(moments[0]?.index ?? 0) > 0 && (
        <button type="button" disabled={action.isBusy} onClick={() => action.run(onEarlier)}>
          Show earlier turns
        </button>
      )}
      <ErrorNotice error={action.error} />
      {moments.length === 0 && (
        <Empty title="No turn yet">
          {isQueued ? "The run has not left the queue." : "Turns, calls and answers appear here."}
        </Empty>
      )}
      <ol className="moments">
        {moments.map((moment) => (
          <MomentItem key={moment.index} moment={moment} />
        ))}
      </ol>
    </section>
  );
}
