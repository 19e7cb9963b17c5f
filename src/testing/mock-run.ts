// Runs a workflow on the pure engine with a clock of its own, so nothing is stored, called or waited for.

import type { Extensions } from "../actions/extensions.ts";
import type { StepId } from "../actions/fields.ts";
import { advance } from "../engine/advance.ts";
import type { RunEvent } from "../engine/data/events.ts";
import { applyEntry, type Visit } from "../engine/data/journal.ts";
import type { Origin, Run } from "../engine/data/run.ts";
import { nextDueEvent } from "../engine/events/timers.ts";
import { inspect } from "../engine/inspect.ts";
import { type OpenTask, openTasks } from "../engine/state/step-context.ts";
import { stepName } from "../render/journal-view.ts";
import { StepwiseError } from "../shared/errors.ts";
import { hasEnded } from "../shared/run-status.ts";
import { asBoolean, isObject, type JsonObject, ownField } from "../shared/values.ts";
import { resolveInputs } from "../workflow/inputs.ts";
import { MockAnswers, type Mockable } from "./mock-answers.ts";
import { defaultResult } from "./mock-defaults.ts";
import type { MockAnswer, Mocks } from "./mock-file.ts";

/** `max_steps` ends most endless loops first, but it can be set too high to wait for. */
const MOST_ANSWERS = 20_000;
const DECISION_WORDS = { approve: true, approved: true, deny: false, denied: false };

export interface MockOutcome {
  run: Run;
  visits: Visit[];
  /** The steps that got a default result. */
  unmocked: StepId[];
}

function decisionOf({ task }: Mockable, mock: MockAnswer = { result: true }): RunEvent {
  const event = { type: "decision", task: task.id, by: "mock" } as const;
  if ("error" in mock) return { ...event, approved: false, comment: mock.error };
  const { approved: given, comment } = isObject(mock.result) ? mock.result : { approved: mock.result, comment: null };
  const approved = asBoolean(given) ?? ownField(DECISION_WORDS, String(given).toLowerCase());
  if (approved === undefined) throw new StepwiseError(`Step ${task.label} is an approval. Mock it with true or false.`);
  return { ...event, approved, comment: typeof comment === "string" ? comment : undefined };
}

class MockRun {
  private now = 0;
  private answersGiven = 0;
  private readonly visits: Visit[] = [];
  private readonly unmocked = new Set<StepId>();

  constructor(
    private readonly answers: MockAnswers,
    private readonly warn: (message: string) => void,
    private readonly extensions?: Extensions,
  ) {}

  toEnding(start: RunEvent): MockOutcome {
    let run = this.send(undefined, start);
    while (!hasEnded(run.head.status)) run = this.takeTurn(run);
    return { run, visits: this.visits, unmocked: [...this.unmocked] };
  }

  private send(run: Run | undefined, event: RunEvent): Run {
    const entry = advance(run, event, { now: this.now, extensions: this.extensions });
    if (!entry) throw new Error(`The mock run did not move on a ${event.type} event`);
    if (entry.refusal) this.warn(`warning: ${entry.refusal}`);
    for (const visit of entry.visits) this.visits.push(visit);
    return applyEntry(run, entry);
  }

  private takeTurn(run: Run): Run {
    const state = inspect(run);
    const [step] = openTasks(state, "model");
    if (step) return step.task.turn === undefined ? this.send(run, { type: "reply" }) : this.answer(run, step);
    const [approval] = openTasks(state, "approval");
    if (approval) return this.send(run, decisionOf(approval, this.mockFor(approval)));
    if (!run.head.paused) this.now = nextDueEvent(state)?.at ?? this.now;
    return this.send(run, { type: "tick" });
  }

  private answer(run: Run, open: OpenTask<"model">): Run {
    const { label } = open.task;
    const answer = { step_id: label, ...(this.mockFor(open) ?? { result: defaultResult(open) }) };
    try {
      return this.send(run, { type: "answer", turn: run.head.turn, answer });
    } catch (error) {
      if (!(error instanceof StepwiseError)) throw error;
      throw new StepwiseError(`The mock for step ${label} does not fit. ${error.message}`);
    }
  }

  private mockFor(open: Mockable): MockAnswer | undefined {
    const { state, frame, step } = open.context;
    const name = stepName(state.origin, frame.workflow, step.id);
    if (++this.answersGiven > MOST_ANSWERS) {
      const fix = "Use $each to give the answer that leaves the loop.";
      throw new StepwiseError(`The run is still at step ${name} after ${MOST_ANSWERS} mock answers. ${fix}`);
    }
    const mock = this.answers.take(open);
    if (!mock) this.unmocked.add(name);
    return mock;
  }
}

export function mockRun(
  workflows: Origin["workflows"],
  given: JsonObject,
  mocks: Mocks,
  warn: (message: string) => void,
  extensions?: Extensions,
): MockOutcome {
  const answers = new MockAnswers(mocks, workflows);
  for (const warning of answers.strayKeys()) warn(warning);
  const inputs = resolveInputs(workflows[0].workflow, given);
  const origin: Origin = {
    id: "mock",
    started_at: 0,
    workflows: answers.withoutMockedCalls(),
    inputs,
    state: "diff",
    server: {},
    is_mock: true,
  };
  return new MockRun(answers, warn, extensions).toEnding({ type: "start", origin, inputs, defaulted: [] });
}
