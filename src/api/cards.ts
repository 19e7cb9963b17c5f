import type { Run } from "../engine/data/run.ts";
import { pendingApprovals } from "../engine/inspect.ts";
import { cardOf, goOnMessage } from "../render/card.ts";
import { type Caller, hasRole, requireRole } from "../shared/caller.ts";
import { callingRuns } from "../shared/calling-runs.ts";
import { StepwiseError } from "../shared/errors.ts";
import type { CardUpdate, RunCard } from "../types/card.ts";
import { CardTokens } from "./card-tokens.ts";
import type { Core } from "./core.ts";
import type { Verdict } from "./runs.ts";

const NO_SUCH_REQUEST =
  "Nothing was recorded: this token is for no approval that is waiting in the run. It may have been decided already, or have timed out. A person decides on the card as it now stands, in Studio or in a terminal.";

/** Runs as a person sees and decides them on a card in the chat. Nothing here begins a turn. */
export class Cards {
  constructor(
    private readonly core: Core,
    private readonly caller: Caller,
  ) {}

  /** `seen` is the `seq` that the card shows, which spares a reading of the journal while nothing changes. */
  async view(id: string, seen?: number): Promise<CardUpdate> {
    const run = await this.core.runtime.read(this.caller, id);
    return run.seq === seen ? {} : { card: await this.cardFor(run) };
  }

  async decide(id: string, token: string, verdict: Verdict): Promise<CardUpdate> {
    const { core, caller } = this;
    requireRole(caller, "admin", "approve or deny a step");
    const run = await core.runtime.read(caller, id);
    const tokens = await CardTokens.open(core.store, caller, run.origin);
    const request = pendingApprovals(core.log.inspect(run)).find(({ task }) => tokens.fits(token, task));
    if (!request) throw new StepwiseError(NO_SUCH_REQUEST, "conflict");
    await core.runtime.decide(caller, id, verdict, { task: request.task }).catch((error) => {
      const hasLostRace = error instanceof StepwiseError && error.code === "conflict";
      throw hasLostRace ? new StepwiseError(NO_SUCH_REQUEST, "conflict") : error;
    });
    // Another caller's run is driven from another chat, whose steps this model must not take.
    const isDriver = (run.origin.owner ?? caller.id) === caller.id;
    return { ...(await this.view(id)), go_on: isDriver ? goOnMessage(run, verdict) : undefined };
  }

  private async cardFor(run: Run): Promise<RunCard> {
    const { core, caller } = this;
    const { origin, seq } = run;
    // The run goes on changing while its journal is read.
    const journal = (await core.log.outline(origin.id)).slice(0, seq);
    const card = { seq, ...cardOf(core.log.inspect(run), journal) };
    const mayDecide = hasRole(caller, "admin") && !callingRuns().includes(origin.id);
    if (!mayDecide || card.approvals.length === 0) return card;
    const tokens = await CardTokens.open(core.store, caller, origin);
    return { ...card, approvals: card.approvals.map((one) => ({ ...one, token: tokens.tokenFor(one.task) })) };
  }
}
