// Which entry of a mock file answers a step.

import type { StepId } from "../actions/fields.ts";
import type { Origin } from "../engine/data/run.ts";
import type { OpenTask } from "../engine/state/step-context.ts";
import { stepName } from "../render/journal-view.ts";
import { didYouMean } from "../shared/suggest.ts";
import { outlineOf } from "../workflow/outline.ts";
import type { MockAnswer, Mocks } from "./mock-file.ts";

type Workflows = Origin["workflows"];

/** What a mock file can answer. */
export type Mockable = OpenTask<"model"> | OpenTask<"approval">;

/** Whether the question is the step's `if`, which comes before the step's own result. */
export function isGuard({ context, task }: Mockable): boolean {
  return task.kind === "model" && task.ask === "truth" && !context.frame.progress?.admitted;
}

export class MockAnswers {
  private readonly timesUsed = new Map<string, number>();

  constructor(
    private readonly mocks: Mocks,
    private readonly workflows: Workflows,
  ) {}

  /** The workflows with each call cut that the file answers as a whole. */
  withoutMockedCalls(): Workflows {
    const cut = this.workflows.map((pinned, index) => {
      const isReal = ([id]: [string, number]): boolean => !this.namesOf(index, id).some((key) => this.hasKeyFor(key));
      return { ...pinned, calls: Object.fromEntries(Object.entries(pinned.calls).filter(isReal)) };
    });
    return cut as Workflows;
  }

  /** A sentence for each key that can answer no step, since a slip would otherwise pass as a default result. */
  strayKeys(): string[] {
    const names = this.workflows.flatMap(({ workflow }, index) =>
      workflow.steps.flatMap(({ id }) => this.namesOf(index, id)),
    );
    const stray = [...this.mocks.keys()].filter((key) => !names.includes(key.replace(/(#[\d.]+)?\??$/, "")));
    return stray.map((key) => `the mock "${key}" names no step.${didYouMean(key, names)}`);
  }

  /** The next answer for an open step, if the file has one. */
  take(open: Mockable): MockAnswer | undefined {
    const { context, task } = open;
    // Only passes that overlap have their number in the label.
    const pass = /#[\d.]+$/.exec(String(task.label))?.[0] ?? (context.pass ? `#${context.pass.index}` : "");
    const names = this.namesOf(context.frame.workflow, context.step.id);
    const own = [...names.map((name) => name + pass), ...names];
    const isQuestion = task.kind === "model" && task.ask !== "work";
    const keys = [...(isQuestion ? own.map((name) => `${name}?`) : []), ...(isGuard(open) ? [] : own)];
    const key = keys.find((candidate) => this.mocks.has(candidate));
    if (key === undefined) return undefined;
    const answers = this.mocks.get(key) ?? [];
    const times = this.timesUsed.get(key) ?? 0;
    this.timesUsed.set(key, times + 1);
    return answers[Math.min(times, answers.length - 1)];
  }

  /** A sub-workflow's step answers to its bare id too, unless the started workflow has that id. */
  private namesOf(workflow: number, id: StepId): string[] {
    const name = String(stepName({ workflows: this.workflows }, workflow, id));
    return workflow === 0 || outlineOf(this.workflows[0].workflow).find(id) ? [name] : [name, String(id)];
  }

  private hasKeyFor(name: string): boolean {
    return [...this.mocks.keys()].some((key) => key.replace(/#[\d.]+$/, "") === name);
  }
}
