import { type ChildProcess, spawn, spawnSync } from "node:child_process";
import { type Answerer, MOST_REFUSALS, type Question } from "../../api/answerer.ts";
import { LONGEST_TIMER_MS } from "../../shared/clock.ts";
import { LIMITS, MEGABYTE } from "../../shared/limits.ts";
import { toText } from "../../shared/values.ts";
import type { Answer } from "../../types/runs.ts";
import { printable } from "../output.ts";

const CLOSING = "Do this step only, and reply with its result alone: all of your output is stored as the result.";
/** On the same machine a dead process is noticed at once. From another, its step is free after this long. */
const LONGEST_CLAIM_MS = 24 * 3600 * 1000;
const ERROR_TAIL = 1000;
const IS_WINDOWS = process.platform === "win32";

/** Ends the shell and all that it started. */
function endTree({ pid }: ChildProcess): void {
  if (pid === undefined) return;
  try {
    if (IS_WINDOWS) spawnSync("taskkill", ["/pid", String(pid), "/t", "/f"]);
    else process.kill(-pid, "SIGKILL");
  } catch {
    // It has ended by itself.
  }
}

/** A command-line model. It is started anew for each step, which it reads from stdin and never from its arguments. */
export class Agent implements Answerer {
  readonly hasMemory = false;

  constructor(
    private readonly command: string,
    private readonly stopped: AbortSignal,
    private readonly timeoutSeconds: number = Infinity,
  ) {}

  get timeoutMs(): number {
    return Number.isFinite(this.timeoutSeconds) ? this.timeoutSeconds * 1000 : LONGEST_CLAIM_MS;
  }

  async answer(question: Question): Promise<Answer | undefined> {
    const { step, refusals } = question;
    const refused = refusals.at(-1);
    if (this.stopped.aborted) return undefined;
    // A question of a loop cannot fail, so even the error below may be refused.
    if (refusals.length > MOST_REFUSALS) return undefined;
    if (refusals.length === MOST_REFUSALS) {
      const reason = refused?.reason.replace(/\nStep .* stays open.*/, "");
      return { error: `The agent's answer was refused ${MOST_REFUSALS} times. ${reason}` };
    }
    const feedback = refused
      ? ["Your last answer was:", toText(refused.answer.result ?? ""), `It was refused. ${refused.reason}`]
      : [];
    return this.ask(question, [step.text, ...feedback, CLOSING, ""].join("\n"));
  }

  private ask({ runId, step, deadline }: Question, prompt: string): Promise<Answer | undefined> {
    const env = {
      ...process.env,
      STEPWISE_EXECUTION_ID: runId,
      STEPWISE_STEP_ID: String(step.id),
      STEPWISE_ACTION: step.action,
    };
    const child = spawn(this.command, { shell: true, env, detached: !IS_WINDOWS, windowsHide: true });
    const chunks: Buffer[] = [];
    let bytes = 0;
    let errorTail = "";

    return new Promise((resolve) => {
      const settle = (answer: Answer | undefined): void => {
        clearTimeout(timer);
        this.stopped.removeEventListener("abort", onStop);
        resolve(answer);
      };
      const cutOff = (answer?: Answer): void => {
        endTree(child);
        child.stdout.destroy();
        settle(answer);
      };
      const onStop = (): void => cutOff();
      const timeLeft = Math.min(deadline - Date.now(), this.timeoutSeconds * 1000, LONGEST_TIMER_MS);
      const timer = setTimeout(() => cutOff({ error: "The agent timed out." }), Math.max(timeLeft, 0));
      this.stopped.addEventListener("abort", onStop);

      child.stdout.on("data", (chunk: Buffer) => {
        chunks.push(chunk);
        bytes += chunk.length;
        if (bytes > LIMITS.valueBytes) cutOff({ error: `The agent wrote over ${LIMITS.valueBytes / MEGABYTE} MB.` });
      });
      child.stderr.setEncoding("utf8").on("data", (chunk: string) => {
        errorTail = (errorTail + chunk).slice(-ERROR_TAIL);
        process.stderr.write(printable(chunk));
      });
      child.on("error", (error) => settle({ error: `The agent could not be started: ${error.message}` }));
      child.on("close", (code, signal) => {
        const output = Buffer.concat(chunks).toString("utf8");
        if (code === 0) return settle({ result: output.replace(/^\uFEFF/, "").trimEnd() });
        const how = signal ? `was ended by ${signal}` : `exited with code ${code}`;
        settle({ error: `The agent ${how}. ${errorTail.trim() || output.slice(-ERROR_TAIL)}`.trim() });
      });
      // A command need not read its input.
      child.stdin.on("error", () => undefined).end(prompt);
    });
  }
}
