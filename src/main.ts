#!/usr/bin/env node
import { readHook } from "./hooks/input.ts";

/** A client waits for its hook, and a store may not answer. */
const HOOK_LIMIT_MS = 10_000;

/** Whatever a library leaves open, the process ends once its output is written. */
function exit(): void {
  process.stderr.write("", () => process.stdout.write("", () => process.exit()));
}

/** Whatever goes wrong, the client goes on as if there were no hook. */
async function runHook(words: string[]): Promise<void> {
  try {
    const hook = readHook(words);
    if (!hook) return;
    setTimeout(exit, HOOK_LIMIT_MS);
    const answer = await (await import("./hooks/respond.ts")).respond(hook, words);
    if (answer) process.stdout.write(JSON.stringify(answer));
  } catch (error) {
    process.stderr.write(`stepwise-mcp: The hook did nothing. ${error instanceof Error ? error.message : error}\n`);
  }
  exit();
}

const words = process.argv.slice(2);
if (words[0] === "hook" && !words.includes("--help") && !words.includes("-h")) void runHook(words.slice(1));
else void import("./cli/program.ts").then(({ runProgram }) => runProgram(words)).then(exit);
