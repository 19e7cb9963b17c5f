// Runs a workflow with mocks in place of the model, the calls and the people.

import type { Extensions } from "../actions/extensions.ts";
import type { StepId } from "../actions/fields.ts";
import type { RunEvent } from "../engine/data/events.ts";
import type { Visit } from "../engine/data/journal.ts";
import type { Origin, Run } from "../engine/data/run.ts";
import { type OpenTask, openTasks } from "../engine/state/step-context.ts";
import { stepName } from "../render/journal-view.ts";
import { StepwiseError } from "../shared/errors.ts";
import { hasEnded } from "../shared/run-status.ts";
import { asBoolean, isObject, type JsonObject, ownField, structured } from "../shared/values.ts";
import { type Beginning, DryEngine, type Given } from "./dry-engine.ts";
import { MockAnswers, type Mockable } from "./mock-answers.ts";
import { defaultResult } from "./mock-defaults.ts";
import type { Mocks } from "./mock-file.ts";
import { askProgram, type ProgramRights } from "./mock-programs.ts";

/** `max_steps` ends most endless loops first, but it can be set too high to wait for. */
const MOST_ANSWERS = 20_000;
const DECISION_WORDS = { approve: true, approved: true, deny: false, denied: false };

export interface MockOutcome {
  run: Run;
  visits: Visit[];
  /** The steps that got a default result. */
  unmocked: StepId[];
}

export interface MockSetup extends Omit<Beginning, "inputs"> {
  /** Without these, a `$command` mock is refused. */
  programs?: ProgramRights;
}

function decisionOf({ task }: Mockable, { result = true, error }: Given = {}): RunEvent {
  const event = { type: "decision", task: task.id, by: "mock" } as const;
  if (error !== undefined) return { ...event, approved: false, comment: error };
  const decoded = structured(result);
  const { approved: given, comment, changes } = isObject(decoded) ? decoded : ({ approved: result } as JsonObject);
  if (typeof changes === "string") return { ...event, approved: false, changes };
  const approved = asBoolean(given) ?? ownField(DECISION_WORDS, String(given).toLowerCase());
  if (approved === undefined) throw new StepwiseError(`Step ${task.label} is an approval. Mock it with true or false.`);
  return { ...event, approved, comment: typeof comment === "string" ? comment : undefined };
}

class MockRun {
  private answersGiven = 0;
  private readonly unmocked = new Set<StepId>();

  constructor(
    private readonly engine: DryEngine,
    private readonly answers: MockAnswers,
    private readonly warn: (message: string) => void,
    private readonly programs?: ProgramRights,
  ) {}

  toEnding(): MockOutcome {
    const { engine } = this;
    while (!hasEnded(engine.run.head.status)) this.takeTurn();
    return { run: engine.run, visits: engine.visits, unmocked: [...this.unmocked] };
  }

  private takeTurn(): void {
    const { engine } = this;
    const { state } = engine;
    const [step] = openTasks(state, "model");
    const [approval] = openTasks(state, "approval");
    if (step) this.answer(step);
    else if (approval) engine.send(decisionOf(approval, this.mockFor(approval)));
    else if (!engine.passTime()) throw new Error("The mock run waits for nothing that can come");
  }

  private answer(open: OpenTask<"model">): void {
    const given = this.mockFor(open) ?? { result: defaultResult(open) };
    try {
      const refusal = this.engine.give(open, given);
      if (refusal) this.warn(`warning: ${refusal}`);
    } catch (error) {
      if (!(error instanceof StepwiseError)) throw error;
      throw new StepwiseError(`The mock for step ${open.task.label} does not fit. ${error.message}`);
    }
  }

  private mockFor(open: Mockable): Given | undefined {
    const { state, frame, step } = open.context;
    const name = stepName(state.origin, frame.workflow, step.id);
    if (++this.answersGiven > MOST_ANSWERS) {
      const fix = "Use $each to give the answer that leaves the loop.";
      throw new StepwiseError(`The run is still at step ${name} after ${MOST_ANSWERS} mock answers. ${fix}`);
    }
    const mock = this.answers.take(open);
    if (!mock) this.unmocked.add(name);
    return mock && "command" in mock ? askProgram(mock.command, open, this.programs) : mock;
  }
}

export function mockRun(
  workflows: Origin["workflows"],
  inputs: JsonObject,
  mocks: Mocks,
  warn: (message: string) => void,
  extensions?: Extensions,
  { programs, ...beginning }: MockSetup = {},
): MockOutcome {
  const answers = new MockAnswers(mocks, workflows);
  for (const stray of answers.strayKeys()) warn(`warning: ${stray}`);
  const engine = new DryEngine(answers.withoutMockedCalls(), { ...beginning, inputs }, extensions);
  return new MockRun(engine, answers, warn, programs).toEnding();
}
