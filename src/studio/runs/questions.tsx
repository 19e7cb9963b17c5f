import { type ReactNode, useId, useState } from "react";
import type { PendingQuestion } from "../../render/studio/types.ts";
import { request } from "../api.ts";
import { useAction } from "../loading.ts";
import { useSession } from "../session.ts";
import { Icon } from "../ui/icons.tsx";
import { ErrorNotice } from "../ui/states.tsx";
import { type AnswerProps, type AnswerValue, NumberAnswer, TextAnswer, YesOrNo } from "./answer-controls.tsx";
import { OneAtATime } from "./one-at-a-time.tsx";

const CONTROLS: Record<PendingQuestion["type"], (props: AnswerProps) => ReactNode> = {
  string: TextAnswer,
  number: NumberAnswer,
  boolean: YesOrNo,
};

interface CardProps extends Pick<AnswerProps, "typed" | "isNext" | "onType"> {
  runId: string;
  question: PendingQuestion;
  onSent(): void;
}

function QuestionCard({ runId, question, onSent, ...control }: CardProps): ReactNode {
  const { task, step_id: step, message, type, hint } = question;
  const { canRun } = useSession();
  const textId = useId();
  const [isAnswered, setAnswered] = useState(false);
  const action = useAction();
  function answer(value: AnswerValue): void {
    onSent();
    void action.run(async () => {
      await request(`runs/${runId}/input`, { body: { task, value } });
      setAnswered(true);
    });
  }
  const Control = CONTROLS[type];
  return (
    <section className="question stack tone-warning" aria-label={`Question of step ${step}`}>
      <h2 className="row">
        <Icon name="person" />
        Step “{step}” needs an answer
      </h2>
      {/* biome-ignore lint/a11y/noNoninteractiveTabindex: it scrolls, so the keyboard must reach it */}
      <div id={textId} className="question-text stack" tabIndex={0}>
        <p className="prose">{message}</p>
        {hint && <p className="prose small muted">A valid answer: {hint}</p>}
      </div>
      {canRun ? (
        <Control {...control} askedBy={textId} isBusy={action.isBusy || isAnswered} onAnswer={answer} />
      ) : (
        <p className="small">Someone with the run role must answer.</p>
      )}
      <ErrorNotice error={action.error} />
    </section>
  );
}

export function Questions({ runId, questions }: { runId: string; questions: PendingQuestion[] }): ReactNode {
  // What was typed is kept here by task, so that a look at another question does not lose it.
  const [drafts, setDrafts] = useState<Record<number, string>>({});
  const [lastSent, setLastSent] = useState<number>();
  return (
    <OneAtATime noun="question" items={questions}>
      {(question) => (
        <QuestionCard
          key={question.task}
          runId={runId}
          question={question}
          typed={drafts[question.task] ?? ""}
          isNext={lastSent !== undefined && lastSent !== question.task}
          onType={(text) => setDrafts({ ...drafts, [question.task]: text })}
          onSent={() => setLastSent(question.task)}
        />
      )}
    </OneAtATime>
  );
}
