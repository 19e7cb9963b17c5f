// A recipe's `retry`: commands that check the work, and further attempts while one of them fails.

import { type Json, type JsonObject, quoted } from "../../shared/values.ts";
import type { Source } from "../format.ts";
import { listOf, objectOf, textOf, warnOfUnused, wholeNumberOf } from "../loose.ts";
import { type Block, flaggedGroup, loopOf, type Pools } from "../lowering/blocks.ts";
import { FieldError } from "../source-error.ts";
import type { Templates } from "./templates.ts";

export const RETRY_FIELDS = "max_retries checks on_failure timeout_seconds on_failure_timeout_seconds";

interface Scope extends Pools {
  templates: Templates;
  source: Source;
}

function shell(name: string, script: string, timeout: Json | undefined, { ids, templates }: Scope): Block {
  const seconds = wholeNumberOf(timeout, 1);
  const command = templates.convert(script, `The command ${name}`);
  return [{ id: ids.take(name), action: "shell", command, timeout_ms: seconds && seconds * 1000 }];
}

export function withChecks(work: Block, retry: JsonObject, scope: Scope): Block[] {
  const { ids, variables, source } = scope;
  warnOfUnused(source.warn, "retry", retry, RETRY_FIELDS);
  const checks = listOf(retry.checks).map((given, index) => {
    const { type = "shell", command } = objectOf(given);
    const script = textOf(command);
    if (textOf(type)?.toLowerCase() === "shell" && script)
      return shell(`check.${index + 1}`, script, retry.timeout_seconds, scope);
    throw new FieldError(["retry", "checks", index], `${quoted(given)} is no check. Give type: shell and a command.`);
  });
  if (checks.length === 0) return [work];
  const retries = wholeNumberOf(retry.max_retries, 0);
  if (retries === undefined) throw new FieldError(["retry", "max_retries"], "Give a whole number, 0 or more.");
  const cleanUp = textOf(retry.on_failure);
  const before = cleanUp ? [shell("on_failure", cleanUp, retry.on_failure_timeout_seconds, scope)] : [];
  for (const [step] of before) step.if = "loop.index > 1";
  const flags = { done: variables.take("checks_done"), error: variables.take("checks_error") };
  const passed = `exists(${flags.done})`;
  const attempt = [...before, work, flaggedGroup(ids.take("checks"), checks, flags)];
  const message = `The recipe's checks still fail after ${retries + 1} attempts. {{${flags.error}}}`;
  return [
    loopOf(ids.take("attempts"), { until: passed, max_iterations: retries + 1 }, attempt),
    [{ id: ids.take("checks.passed"), action: "assert", condition: passed, message }],
  ];
}
