// The model's steps, in a run where a person takes its place.
import { type ReactNode, useState } from "react";
import type { PersonStep } from "../../render/studio/types.ts";
import { request } from "../api.ts";
import { Dialog } from "../ui/dialog.tsx";
import { AnswerCard, useDrafts } from "./answer-card.tsx";
import { AnswerButtons, type AnswerProps, TextAnswer, YesOrNo } from "./answer-controls.tsx";
import { type InRun, OneAtATime } from "./one-at-a-time.tsx";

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
          <AnswerCard
            key={task}
            {...typingFor(task)}
            name={`Step ${id} for you${where}`}
            title={wants === "message" ? `Step “${id}” has a message for you` : `Step “${id}” is yours to do`}
            control={(props) => <StepControl {...props} step={step} onFail={(error) => send({ task, error })} />}
            send={(result) => send({ task, result })}
          >
            {wants === "message" ? <p className="prose">{text}</p> : <pre>{text}</pre>}
          </AnswerCard>
        );
      }}
    </OneAtATime>
  );
}
