// Decides what a call to `run_workflow_step` is: a new answer, a repeat, or a look at a run that was waiting.

import { isDeepStrictEqual } from "node:util";
import { type Entry, restore } from "../engine/data/journal.ts";
import type { Run } from "../engine/data/run.ts";
import { addressedParts, answerableTasks } from "../engine/events/addressing.ts";
import { resumePoint } from "../engine/events/control.ts";
import { inspect } from "../engine/inspect.ts";
import { type ErrorCode, type ErrorMessage, type OperationNames, StepwiseError } from "../shared/errors.ts";
import { hasEnded } from "../shared/run-status.ts";
import type { Answer } from "../types/runs.ts";

/** An error about one run. With a `lead`, a model's reply goes on to show where the run stands. */
export class RunError extends StepwiseError {
  constructor(
    message: ErrorMessage,
    code: ErrorCode,
    readonly run: Run,
    readonly lead?: string,
  ) {
    super(message, code);
  }
}

export type TurnKind = { kind: "answer" | "look" } | { kind: "repeat"; run: Run };

function answerIn({ event, refusal }: Entry, turn: number): Answer | undefined {
  const isAnswer = (event.type === "answer" || event.type === "reply") && event.turn === turn && !refusal;
  return isAnswer ? event.answer : undefined;
}

/** The entry whose turn the model got in reply to entry number `seq`. Turns that were put to the user are passed over. */
function replyingEntry(journal: Entry[], seq: number): Entry | undefined {
  let replying: Entry | undefined;
  for (const entry of journal.slice(seq - 1)) {
    if (entry.head.turn === journal[entry.seq - 2]?.head.turn) continue;
    if (replying && !(entry.event.type === "reply" && entry.event.withheld === replying.head.turn)) break;
    replying = entry;
  }
  return replying;
}

function classifyPast(run: Run, journal: Entry[], turn: number, answer: Answer, hasOpenStep: boolean): TurnKind {
  const earlier = journal.filter((entry) => answerIn(entry, turn));
  const same = earlier.find((entry) => isDeepStrictEqual(answerIn(entry, turn), answer));
  if (same) {
    const replying = replyingEntry(journal, same.seq);
    const stillWaits = replying?.head.status === "waiting" && replying.head.turn === run.head.turn;
    const then = replying && !stillWaits && restore(journal.slice(0, replying.seq));
    return then ? { kind: "repeat", run: then } : { kind: "look" };
  }
  if (earlier.length === 0 && hasOpenStep) return { kind: "answer" };
  const carriesNothing = !answer.result && answer.error === undefined && !answer.stop;
  if (carriesNothing && earlier.every(({ event }) => event.type === "reply")) return { kind: "look" };
  const fault = earlier.length > 0 ? "was already answered differently" : "is over";
  throw new RunError(`Turn ${turn} ${fault}, so this answer was not stored.`, "conflict", run, "The run is now here:");
}

export async function classifyTurn(
  run: Run,
  answer: Answer,
  turn: number | undefined,
  readJournal: () => Promise<Entry[]>,
): Promise<TurnKind> {
  const { head } = run;
  if (turn !== undefined && turn > head.turn) {
    throw new RunError(
      `The run is at turn ${head.turn}, not ${turn}, so this answer was not stored.`,
      "conflict",
      run,
      "It is here:",
    );
  }
  const tasks = answerableTasks(inspect(run), turn ?? head.turn);
  // Steps that opened together may be answered one by one, all under the turn that opened them.
  if (turn !== undefined && (turn < head.turn || head.answered) && !addressedParts(tasks, answer)) {
    return classifyPast(run, (await readJournal()).slice(0, run.seq), turn, answer, tasks.length > 0);
  }
  if (!hasEnded(head.status)) return { kind: tasks.length > 0 || answer.stop ? "answer" : "look" };
  if (head.news) return { kind: "look" };
  const instead = (names: OperationNames): string =>
    resumePoint(head) ? `${names.resumeRun} can resume it` : `${names.startRun} begins a new one`;
  throw new RunError(
    (names) =>
      `This run has already ended as ${head.status}. ${names.showRun} shows its results, and ${instead(names)}.`,
    "conflict",
    run,
  );
}
