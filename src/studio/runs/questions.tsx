// What a person is asked to type or choose: the answer to a question, or the result of a step that was left to them.
import { type ReactNode, useId, useState } from "react";
import type { PendingQuestion, PersonStep } from "../../render/studio/types.ts";
import { request } from "../api.ts";
import { useAction } from "../loading.ts";
import { useSession } from "../session.ts";
import { Dialog } from "../ui/dialog.tsx";
import { Icon } from "../ui/icons.tsx";
import { ErrorNotice } from "../ui/states.tsx";
import { AnswerButtons, type AnswerProps, NumberAnswer, TextAnswer, YesOrNo } from "./answer-controls.tsx";
import { type InRun, OneAtATime } from "./one-at-a-time.tsx";

const CONTROLS: Record<PendingQuestion["type"], (props: AnswerProps) => ReactNode> = {
  string: TextAnswer,
  number: NumberAnswer,
  boolean: YesOrNo,
};

type Typing = Pick<AnswerProps, "typed" | "isNext" | "onType"> & { onSent(): void };

interface CardProps extends Typing {
  name: string;
  title: string;
  /** What is asked. */
  children: ReactNode;
  control(props: AnswerProps): ReactNode;
  send(value: Parameters<AnswerProps["onAnswer"]>[0]): Promise<void>;
}

function Card({ name, title, children, control, send, onSent, ...typing }: CardProps): ReactNode {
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
function useDrafts(): (task: number) => Typing {
  const [drafts, setDrafts] = useState<Record<number, string>>({});
  const [lastSent, setLastSent] = useState<number>();
  return (task) => ({
    typed: drafts[task] ?? "",
    isNext: lastSent !== undefined && lastSent !== task,
    onType: (text) => setDrafts({ ...drafts, [task]: text }),
    onSent: () => setLastSent(task),
  });
}

export function Questions({
  runId,
  where = "",
  onAnswered,
  questions,
}: InRun & { questions: PendingQuestion[] }): ReactNode {
  const typingFor = useDrafts();
  return (
    <OneAtATime noun="question" items={questions}>
      {({ task, step_id: step, message, type, hint }) => {
        const Control = CONTROLS[type];
        return (
          <Card
            key={task}
            {...typingFor(task)}
            name={`Question of step ${step}${where}`}
            title={`Step “${step}” needs an answer`}
            control={(props) => <Control {...props} />}
            send={(value) => request(`runs/${runId}/input`, { body: { task, value } }).then(onAnswered)}
          >
            <p className="prose">{message}</p>
            {hint && <p className="prose small muted">A valid answer: {hint}</p>}
          </Card>
        );
      }}
    </OneAtATime>
  );
}

interface StepControlProps extends AnswerProps {
  step: PersonStep;
  onFail(error: string): Promise<void>;
}

function StepControl({ step: { step_id: id, wants, options = [] }, onFail, ...props }: StepControlProps): ReactNode {
  const [isFailing, setFailing] = useState(false);
  if (wants === "truth") return <YesOrNo {...props} />;
  if (wants === "message") return <AnswerButtons {...props} options={[["done", "Mark as read"]]} />;
  if (wants === "list") return <TextAnswer {...props} />;
  if (wants === "choice") {
    return <AnswerButtons {...props} options={options.map((target) => [target, `Go to ${target}`])} />;
  }
  return (
    <>
      <TextAnswer {...props} />
      <div>
        <button type="button" className="link small" disabled={props.isBusy} onClick={() => setFailing(true)}>
          Report a failure
        </button>
      </div>
      {isFailing && (
        <Dialog
          title={`Fail step “${id}”?`}
          confirm="Fail the step"
          isDangerous
          onConfirm={({ error = "The step failed." }) => onFail(error)}
          onClose={() => setFailing(false)}
        >
          <label className="field">
            <span>What went wrong</span>
            <input name="error" maxLength={2000} autoComplete="off" />
          </label>
          <p>The run fails too, unless the workflow handles the error.</p>
        </Dialog>
      )}
    </>
  );
}

export function PersonSteps({ runId, where = "", onAnswered, steps }: InRun & { steps: PersonStep[] }): ReactNode {
  const typingFor = useDrafts();
  const send = (body: object): Promise<void> => request(`runs/${runId}/result`, { body }).then(onAnswered);
  return (
    <OneAtATime noun="step" items={steps}>
      {(step) => {
        const { task, step_id: id, wants, text } = step;
        return (
          <Card
            key={task}
            {...typingFor(task)}
            name={`Step ${id} for you${where}`}
            title={wants === "message" ? `Step “${id}” has a message for you` : `Step “${id}” is yours to do`}
            control={(props) => <StepControl {...props} step={step} onFail={(error) => send({ task, error })} />}
            send={(result) => send({ task, result })}
          >
            {wants === "message" ? <p className="prose">{text}</p> : <pre>{text}</pre>}
          </Card>
        );
      }}
    </OneAtATime>
  );
}
