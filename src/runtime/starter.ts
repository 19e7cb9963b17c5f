import type { ServerShare } from "../actions/abilities.ts";
import { NO_EXTENSIONS } from "../actions/extensions.ts";
import { requirePlugins } from "../catalog/pinning.ts";
import type { Start } from "../engine/data/events.ts";
import type { Pinned, Run } from "../engine/data/run.ts";
import type { Executor } from "../executors/executor.ts";
import type { Memory } from "./memory.ts";
import type { RunLog } from "./run-log.ts";
import { requireEnforcedSteps, shareOf } from "./share.ts";

/** What every start of a run has in common, whether a caller or a trigger wants it. */
export class Starter {
  constructor(
    private readonly log: RunLog,
    private readonly memory: Memory,
    private readonly executor?: Executor,
  ) {}

  /** What this process would do of these workflows. It throws where this process may not start them. */
  async shareOf(workflows: Pinned[]): Promise<ServerShare> {
    requirePlugins(workflows, this.log.means.extensions ?? NO_EXTENSIONS);
    const share = await shareOf(
      workflows.map(({ workflow }) => workflow),
      this.executor,
    );
    requireEnforcedSteps(workflows, share);
    return share;
  }

  /** Gives nothing where a run already has this id. */
  async start(event: Start): Promise<Run | undefined> {
    return this.log.start({ ...event, memories: await this.memory.forRun(event.origin) });
  }
}
