import { NO_EXTENSIONS } from "../actions/extensions.ts";
import { Catalog } from "../catalog/catalog.ts";
import { restore } from "../engine/data/journal.ts";
import type { AgentConfig } from "../executors/config.ts";
import { missingProgramFault } from "../executors/outline.ts";
import { messageOf } from "../shared/errors.ts";
import type { Settings } from "../shared/settings.ts";
import { openStore } from "../store/open.ts";
import type { Store } from "../store/store.ts";

/** Reading a journal whole is slow, so older runs get only the check that listing them makes. */
const RUNS_READ = 1000;

async function damageIn(store: Store): Promise<string[]> {
  const catalog = new Catalog(store, NO_EXTENSIONS);
  const workflows = await store.listWorkflows();
  const runs = await store.listRuns({ limit: RUNS_READ });
  const problems = [...workflows.problems, ...runs.problems];
  const note = (error: unknown): void => void problems.push(messageOf(error));
  for (const { id } of workflows.items) problems.push(...(await catalog.history(await catalog.latest(id))).problems);
  for (const { id } of runs.items) await store.readEntries(id, 0).then(restore).catch(note);
  await store.readStatistics().catch(note);
  return problems;
}

/** All that is wrong with the store. It throws where the store cannot be used at all. */
export async function storeProblems(settings: Settings): Promise<string[]> {
  const problems: string[] = [];
  const store = await openStore({ ...settings, warn: (message) => problems.push(message) });
  try {
    await store.check();
    return [...new Set([...problems, ...(await damageIn(store))])];
  } finally {
    await store.close();
  }
}

/** The agents whose program this terminal cannot find. */
export function missingAgentPrograms(agents: Record<string, AgentConfig | Error>): string[] {
  return Object.entries(agents).flatMap(([name, agent]) => {
    const fault = missingProgramFault(agent);
    return fault ? [`agents.${name}: ${fault}`] : [];
  });
}
