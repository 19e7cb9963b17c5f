// Prose cannot be trusted to say where a gate is, so a step that reads like one stays the model's, with a warning.

import { listed } from "../loose.ts";

const ASKS_FOR_APPROVAL =
  /^(get|obtain|request|seek|await|wait for|ask( [\w']+){0,3} for) ([\w'-]+ ){0,3}(approval|sign-?off)\b/i;

export function approvalWarning(steps: { id: string | number; title: string }[]): string | undefined {
  const ids = steps.filter(({ title }) => ASKS_FOR_APPROVAL.test(title)).map(({ id }) => String(id));
  if (ids.length === 0) return undefined;
  return `Step ${listed(ids)} asks for approval, but the model answers it. To hold the run for a person, convert this file and give the step "action: approval".`;
}
