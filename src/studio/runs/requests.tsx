import type { ReactNode } from "react";
import type { Requests } from "../../render/studio/types.ts";
import { Approvals } from "./approvals.tsx";
import type { InRun } from "./one-at-a-time.tsx";
import { PersonSteps } from "./person-steps.tsx";
import { Questions } from "./questions.tsx";

export function hasRequests({ approvals, questions, personSteps }: Requests): boolean {
  return approvals.length + questions.length + personSteps.length > 0;
}

/** All that a run needs of a person, on its own page and in the inbox. */
export function RequestCards({ requests, ...inRun }: InRun & { requests: Requests }): ReactNode {
  return (
    <>
      <Approvals {...inRun} approvals={requests.approvals} />
      <Questions {...inRun} questions={requests.questions} />
      <PersonSteps {...inRun} steps={requests.personSteps} />
    </>
  );
}
