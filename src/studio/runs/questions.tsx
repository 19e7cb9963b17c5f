import type { ReactNode } from "react";
import type { PendingQuestion } from "../../render/studio/types.ts";
import { request } from "../api.ts";
import { AnswerCard, useDrafts } from "./answer-card.tsx";
import { type AnswerProps, NumberAnswer, TextAnswer, YesOrNo } from "./answer-controls.tsx";
import { type InRun, OneAtATime } from "./one-at-a-time.tsx";

const CONTROLS: Record<PendingQuestion["type"], (props: AnswerProps) => ReactNode> = {
  string: TextAnswer,
  number: NumberAnswer,
  boolean: YesOrNo,
};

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
          <AnswerCard
            key={task}
            {...typingFor(task)}
            name={`Question of step ${step}${where}`}
            title={`Step “${step}” needs an answer`}
            control={(props) => <Control {...props} />}
            send={(value) => request(`runs/${runId}/input`, { body: { task, value } }).then(onAnswered)}
          >
            <p className="prose">{message}</p>
            {hint && <p className="prose small muted">A valid answer: {hint}</p>}
          </AnswerCard>
        );
      }}
    </OneAtATime>
  );
}
