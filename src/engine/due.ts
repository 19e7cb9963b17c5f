// When a run next needs the server. Each entry records that, so that any process can take the run up.
import { needOf, recipientNeed } from "../actions/abilities.ts";
import type { Due } from "./data/run.ts";
import { nextDueEvent } from "./events/timers.ts";
import { missingFor } from "./ownership.ts";
import type { RunState } from "./state/run-state.ts";
import { openTasks } from "./state/step-context.ts";
import { callOf } from "./state/tasks.ts";

/** The process that wrote an entry goes straight on with it. Others step in after this long, in case it has died. */
export const HEAD_START_MS = 1000;

type Wanted = Omit<Due, "since">;

export function filterNeed(name: string): string {
  return `filter ${name}`;
}

function wantedBy(state: RunState): Wanted[] {
  const { now } = state.environment;
  const wanted: Wanted[] = [];
  if (state.head.held) return [{ for: "release", at: now }];
  const event = nextDueEvent(state);
  if (event) wanted.push({ for: "time", at: event.at });
  if (state.head.paused) {
    const [missing] = state.missingFilters;
    wanted.push(
      missing ? { for: "steps", at: now, need: filterNeed(missing.name) } : { for: "steps", at: now + HEAD_START_MS },
    );
  }
  for (const open of openTasks(state, "call")) {
    const call = callOf(open);
    const at = missingFor(open) === undefined ? now + HEAD_START_MS : now;
    // Any process can notice that the one which claimed a call is gone.
    if (open.task.claim || !call) wanted.push({ for: "claim", at });
    else wanted.push({ for: "call", at, need: needOf(call, state.origin.server) });
  }
  return wanted;
}

/** Alerts are due even after the run has ended. */
function wantedForAlerts({ head, origin, environment }: RunState): Wanted[] {
  return (head.alerts ?? []).map(({ channel, at, claim }): Wanted => {
    if (claim) return { for: "claim", at: environment.now + HEAD_START_MS };
    const need = recipientNeed({ kind: "channel", name: channel }, origin.server ?? {});
    return { for: "alert", at: at + HEAD_START_MS, need };
  });
}

function isSame(first: Wanted, second: Wanted): boolean {
  const hasOwnTime = first.for === "time" || first.for === "alert";
  return first.for === second.for && first.need === second.need && (!hasOwnTime || first.at === second.at);
}

/** What is due after entry number `seq`. What was due before stays as it was, so most entries change nothing. */
export function dueAfter(state: RunState, seq: number): Due[] | undefined {
  const due: Due[] = [];
  for (const wanted of [...(state.head.root.outcome ? [] : wantedBy(state)), ...wantedForAlerts(state)]) {
    if (due.some((other) => isSame(other, wanted))) continue;
    due.push(state.head.due?.find((earlier) => isSame(earlier, wanted)) ?? { ...wanted, since: seq });
  }
  return due.length > 0 ? due : undefined;
}
