import { createInterface, type Interface } from "node:readline";
import type { Answerer, Prompt } from "../../api/answerer.ts";
import type { Verdict } from "../../api/runs.ts";
import { UNCUT } from "../../render/budget.ts";
import { callLines } from "../../render/instruction.ts";
import type { Answer, Approval } from "../../types/runs.ts";

/** After this many refused answers to one step, only someone at a terminal is asked again. */
const MOST_REFUSALS = 3;
const FENCE = '"""';
const HELP = `Answer on one line, or on several between two lines of ${FENCE}. "!error why" fails a step, and "!cancel" the run.`;

/** Takes answers from stdin, which is a terminal or a pipe. Its end leaves the run unfinished. */
export class Person implements Answerer {
  private readonly isAtTerminal = process.stdin.isTTY === true;
  private input?: { reader: Interface; lines: AsyncIterator<string> };
  private isClosed = false;

  constructor(
    private readonly say: (...lines: string[]) => void,
    private readonly stop: AbortController,
  ) {}

  async answer({ step, refusals }: Prompt): Promise<Answer | "cancel" | undefined> {
    if (this.isAtTerminal && !this.input) this.say(HELP);
    this.say(refusals.at(-1) ?? `\n${step.text}`);
    if (!this.isAtTerminal && refusals.length >= MOST_REFUSALS) return undefined;
    const line = await this.readLine();
    if (line === undefined) return undefined;
    if (line.trim() === FENCE) return this.readFenced();
    if (line.trim() === "!cancel") return "cancel";
    const failure = /^!error(\s.*)?$/.exec(line);
    return failure ? { error: failure[1]?.trim() || "The step failed." } : { result: line };
  }

  async decide({ step_id: id, message, call }: Approval): Promise<Verdict | undefined> {
    this.say(`\nStep ${id} needs your approval: ${message}`, ...(call ? callLines(call, UNCUT) : []));
    for (;;) {
      this.say("Answer yes or no. A comment may follow a colon.");
      const line = await this.readLine();
      const [, word, comment] = /^\s*(y|yes|approve|n|no|deny)\s*(?::(.*))?$/i.exec(line ?? "") ?? [];
      if (word) return { approved: /^[ya]/i.test(word), comment: comment?.trim() || undefined };
      // Piped lines are out of step by now, and a later "yes" was meant for something else.
      if (line === undefined || !this.isAtTerminal) return undefined;
    }
  }

  close(): void {
    this.input?.reader.close();
  }

  private async readFenced(): Promise<Answer | undefined> {
    const lines: string[] = [];
    for (let line = await this.readLine(); line !== undefined; line = await this.readLine()) {
      if (line.trim() === FENCE) return { result: lines.join("\n") };
      lines.push(line);
    }
    return undefined;
  }

  private async readLine(): Promise<string | undefined> {
    if (this.stop.signal.aborted) return undefined;
    this.input ??= this.openInput();
    if (this.isAtTerminal && !this.isClosed) this.input.reader.prompt();
    const { done, value } = await this.input.lines.next();
    return done ? undefined : value.replace(/^\uFEFF/, "");
  }

  private openInput(): NonNullable<Person["input"]> {
    const output = this.isAtTerminal ? process.stderr : undefined;
    const reader = createInterface({ input: process.stdin, output, crlfDelay: Infinity, signal: this.stop.signal });
    reader.on("SIGINT", () => this.stop.abort());
    reader.on("close", () => {
      this.isClosed = true;
    });
    return { reader, lines: reader[Symbol.asyncIterator]() };
  }
}
