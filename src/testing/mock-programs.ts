// A mock that is a program. It is given its step as an agent would be, and what it prints is the result.

import spawn from "cross-spawn";
import { exitCodeIn } from "../actions/exit-codes.ts";
import type { OpenTask } from "../engine/state/step-context.ts";
import { promptFor } from "../render/agent-prompt.ts";
import { StepwiseError } from "../shared/errors.ts";
import { codeOf } from "../shared/files.ts";
import { LIMITS } from "../shared/limits.ts";
import { shorten, structured } from "../shared/values.ts";
import type { Given } from "./dry-engine.ts";
import type { Mockable } from "./mock-answers.ts";

const TIMEOUT_MS = 60_000;

export interface ProgramRights {
  /** The folder of the file that holds the mocks. */
  cwd: string;
}

function inputFor({ context, task }: Mockable): string {
  if (task.kind === "model") return promptFor({ context, task } as OpenTask<"model">);
  return `Step ${task.label} is an approval. Answer with true or false.\n`;
}

export function askProgram([program = "", ...args]: string[], open: Mockable, rights?: ProgramRights): Given {
  const { context, task } = open;
  if (!rights) {
    throw new StepwiseError(
      `The mock for step ${task.label} is a program. Add --allow-shell to let it run.`,
      "forbidden",
    );
  }
  const env = { ...process.env, STEPWISE_STEP_ID: String(task.label), STEPWISE_ACTION: context.step.action };
  const limits = { timeout: TIMEOUT_MS, maxBuffer: LIMITS.valueBytes };
  const exit = spawn.sync(program, args, { input: inputFor(open), env, cwd: rights.cwd, encoding: "utf8", ...limits });
  // A program need not read its step.
  if (exit.error && codeOf(exit.error) !== "EPIPE")
    throw new StepwiseError(
      `The mock for step ${task.label} could not run ${program} in ${rights.cwd} (${codeOf(exit.error)}).`,
    );
  const { status, stdout, stderr } = exit;
  const standsForCommand = task.kind === "model" && task.ask === "work" && context.action.failureIn !== undefined;
  if (standsForCommand && status !== null && exitCodeIn(structured(stdout)) === undefined)
    return { result: { exit_code: status, stdout, stderr } };
  if (status === 0) return { result: stdout.trimEnd() };
  return { error: `The mock exited with ${exit.signal ?? `code ${status}`}. ${shorten(stderr.trim(), 1000)}`.trim() };
}
