// What each hook does about the runs of its own conversation.

import type { OverseenRun, Oversight } from "../api/oversight.ts";
import { isToolName, RUNNING_TOOLS } from "../mcp/tools.ts";
import { callingRuns } from "../shared/calling-runs.ts";
import { digestOf } from "../shared/digest.ts";
import { isObject, shorten, structured } from "../shared/values.ts";
import type { Hook } from "./input.ts";
import { Ties } from "./ties.ts";

/** Gemini CLI and Codex would go on for ever, so the model is let go after this many reminders of one turn. */
const MOST_STOPS = 2;
const LONGEST_TOOL_NAME = 200;
/** Claude Code loads other tools with this one, Stepwise's among them. */
const TOOL_LOADER = "ToolSearch";
const RUN_ID = /execution_id\W{1,4}([\da-f]{8}-[\da-f-]{27})/g;

export class Supervisor {
  private readonly ties: Ties;
  private readonly conversation: string;

  constructor(
    private readonly hook: Hook,
    private readonly oversight: Oversight,
  ) {
    this.ties = new Ties(hook.folder);
    this.conversation = digestOf(hook.input.session_id).slice(0, 16);
  }

  /** Why the model may not use the tool, if it may not. */
  async beforeTool(): Promise<string | undefined> {
    const { tool_name: tool = "" } = this.hook.input;
    if (tool === TOOL_LOADER) return undefined;
    const runs = await this.ownRuns();
    if (!this.isOwnTool()) return runs.map((run) => run.refusalOf(tool)).find(Boolean);
    // Codex runs no hook after a call that failed, and such a reply may have shown a new step.
    for (const { id } of runs) await this.oversight.record(id, {});
    return undefined;
  }

  async afterTool(): Promise<void> {
    const { tool_name: tool = "" } = this.hook.input;
    if (this.isOwnTool()) await this.tieToRun();
    const sighting = this.isOwnTool() || tool === TOOL_LOADER ? {} : { tool: shorten(tool, LONGEST_TOOL_NAME) };
    for (const { id } of await this.ownRuns()) await this.oversight.record(id, sighting);
  }

  /** What sends a model that has stopped back to its step, if anything should. */
  async beforeStop(): Promise<string | undefined> {
    // An agent that Stepwise started has done its one step when it stops.
    if (callingRuns().length > 0) return undefined;
    for (const run of await this.ownRuns()) {
      const tie = this.ties.read(run.id) ?? {};
      const stops = tie.turn === run.turn ? (tie.stops ?? 0) : 0;
      if (!run.awaitsModel || stops >= MOST_STOPS) continue;
      const { text, turn } = await this.oversight.recall(run.id);
      this.ties.write(run.id, { ...tie, turn, stops: turn === run.turn ? stops + 1 : 1 });
      await this.oversight.record(run.id, {});
      const lead =
        "The workflow that the user chose is not finished. Go on with the step below. If it cannot be done, send its error. If the user has asked you to stop, cancel the run with control_execution.";
      return `${lead}\n${text}`;
    }
    return undefined;
  }

  /** The open runs in full, for a model that may have lost them. */
  async recall(): Promise<string | undefined> {
    const texts: string[] = [];
    for (const { id } of await this.ownRuns()) {
      texts.push((await this.oversight.recall(id)).text);
      await this.oversight.record(id, {});
    }
    const lead = "This conversation is in the middle of a Stepwise workflow, which the user chose to have followed.";
    return texts.length > 0 ? [lead, ...texts].join("\n\n") : undefined;
  }

  private isOwnTool(): boolean {
    return isToolName(this.hook.ownTool ?? "");
  }

  /** The run that this call started or picked up. The next call stands last in a reply, after any value with an id in it. */
  private runIdOfCall(): string | undefined {
    const { ownTool, input } = this.hook;
    const given = structured(input.tool_input);
    const { execution_id: id, variable, history } = isObject(given) ? given : ({} as Record<string, unknown>);
    if (ownTool === "start_workflow")
      return [...JSON.stringify(input.tool_response ?? "").matchAll(RUN_ID)].at(-1)?.[1];
    const picksUp = ownTool === "get_execution" ? !variable && !history : this.movesRun();
    return picksUp && typeof id === "string" ? id.trim() : undefined;
  }

  private movesRun(): boolean {
    return RUNNING_TOOLS.some((name) => name === this.hook.ownTool);
  }

  private async tieToRun(): Promise<void> {
    const id = this.runIdOfCall();
    const run = id === undefined ? undefined : await this.oversight.look(id);
    if (!run) return;
    if (this.movesRun()) await this.oversight.record(run.id, { conversation: this.conversation });
    this.ties.write(run.id, {
      ...this.ties.read(run.id),
      mover: this.movesRun() ? this.conversation : run.conversation,
    });
  }

  /** It lets go of a run that has ended, or that another conversation has taken over. */
  private async ownRuns(): Promise<OverseenRun[]> {
    const runs: OverseenRun[] = [];
    for (const id of this.ties.runIds()) {
      const run = await this.oversight.look(id);
      const isOwn = run && [this.conversation, this.ties.read(id)?.mover].includes(run.conversation);
      if (isOwn) runs.push(run);
      else this.ties.remove(id);
    }
    return runs;
  }
}
