// The frame of a question, or of a step that was left to a person.
import { type ReactNode, useId, useState } from "react";
import { useAction } from "../loading.ts";
import { useSession } from "../session.ts";
import { Icon } from "../ui/icons.tsx";
import { ErrorNotice } from "../ui/states.tsx";
import type { AnswerProps, AnswerValue } from "./answer-controls.tsx";

type Typing = Pick<AnswerProps, "typed" | "isNext" | "onType"> & { onSent(): void };

interface CardProps extends Typing {
  name: string;
  title: string;
  /** What is asked. */
  children: ReactNode;
  control(props: AnswerProps): ReactNode;
  send(value: AnswerValue): Promise<void>;
}

export function AnswerCard({ name, title, children, control, send, onSent, ...typing }: CardProps): ReactNode {
  const { canRun } = useSession();
  const textId = useId();
  const [isAnswered, setAnswered] = useState(false);
  const action = useAction();
  const onAnswer: AnswerProps["onAnswer"] = (value) => {
    onSent();
    void action.run(() => send(value).then(() => setAnswered(true)));
  };
  return (
    <section className="question stack tone-warning" aria-label={name}>
      <h2 className="row">
        <Icon name="person" />
        {title}
      </h2>
      {/* biome-ignore lint/a11y/noNoninteractiveTabindex: it scrolls, so the keyboard must reach it */}
      <div id={textId} className="question-text stack" tabIndex={0}>
        {children}
      </div>
      {canRun ? (
        control({ ...typing, askedBy: textId, isBusy: action.isBusy || isAnswered, onAnswer })
      ) : (
        <p className="small">Someone with the run role must answer.</p>
      )}
      <ErrorNotice error={action.error} />
    </section>
  );
}

/** What was typed is kept by task, so that a look at another card does not lose it. */
export function useDrafts(): (task: number) => Typing {
  const [drafts, setDrafts] = useState<Record<number, string>>({});
  const [lastSent, setLastSent] = useState<number>();
  return (task) => ({
    typed: drafts[task] ?? "",
    isNext: lastSent !== undefined && lastSent !== task,
    onType: (text) => setDrafts({ ...drafts, [task]: text }),
    onSent: () => setLastSent(task),
  });
}
