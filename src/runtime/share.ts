// Settles, as a run starts, which of its steps are the server's.

import { existsSync } from "node:fs";
import { hostname } from "node:os";
import type { ServerShare } from "../actions/abilities.ts";
import type { Pinned } from "../engine/data/run.ts";
import type { Executor } from "../executors/executor.ts";
import { problemsError } from "../shared/errors.ts";
import { bareToolNames, enforcedLacks } from "../workflow/doers.ts";
import type { Workflow } from "../workflow/schema.ts";

/** A connector that takes longer to list its tools is asked again when the step comes. */
const LOCATE_MS = 15_000;

/** What this process would do of these workflows. */
export async function shareOf(workflows: Workflow[], executor: Executor | undefined): Promise<ServerShare> {
  if (!executor) return {};
  const { abilities } = executor;
  const bareNames = abilities.connectors ? workflows.flatMap((workflow) => bareToolNames(workflow, abilities)) : [];
  const tools = bareNames.length > 0 ? await executor.locate(bareNames, LOCATE_MS) : undefined;
  return { ...abilities, host: hostname(), cwd: process.cwd(), ...(tools && { tools }) };
}

/** Where the folder is gone from the machine that had it, the command fails and says so. Elsewhere it is left alone. */
export function canReach({ host, cwd }: ServerShare): boolean {
  return cwd === undefined || host === hostname() || existsSync(cwd);
}

/** The workflows that have `enforce`, and all that they call. */
export function enforcedAmong(workflows: Pinned[]): Set<Pinned> {
  const enforced = new Set(workflows.filter(({ workflow }) => workflow.enforce === true));
  // A Set's iterator also visits what is added on the way.
  for (const { calls } of enforced) {
    for (const called of Object.values(calls).flatMap((index) => workflows[index] ?? [])) enforced.add(called);
  }
  return enforced;
}

export function requireEnforcedSteps(workflows: Pinned[], share: ServerShare): void {
  for (const { workflow } of enforcedAmong(workflows)) {
    const problems = enforcedLacks(workflow, share);
    if (problems.length === 0) continue;
    const heading = `"${workflows[0]?.workflow.name}" was not started. Under enforce, only the server may run the commands and connectors of "${workflow.name}". Only the user can add what it lacks:`;
    throw problemsError(heading, problems, "forbidden");
  }
}
