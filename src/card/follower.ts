// Keeps the card in step with its run, and passes on what the person decides.

import type { McpUiMessageResult } from "@modelcontextprotocol/ext-apps";
import type { CallToolResult } from "@modelcontextprotocol/server";
import type { CardUpdate, RunCard } from "../types/card.ts";
import { request } from "./host.ts";
import { type Decide, part, showCard, showNotice } from "./view.ts";

const SHORTEST_PAUSE_MS = 1000;
const LONGEST_PAUSE_MS = 15_000;
/** A host may ask its user about every call, so one that keeps refusing is left alone. */
const MOST_FAILURES = 3;

export function textOf({ content }: CallToolResult): string {
  return content.map((block) => (block.type === "text" ? block.text : "")).join("\n");
}

export class Follower {
  private card?: RunCard;
  private pauseMs = SHORTEST_PAUSE_MS;
  private failures = 0;
  private timer?: number;
  private isStopped = false;

  constructor(private readonly runId: string) {
    part("refresh").onclick = () => this.look();
    document.addEventListener("visibilitychange", () => {
      this.pauseMs = SHORTEST_PAUSE_MS;
      this.planLook();
    });
  }

  async look(): Promise<void> {
    try {
      await this.call("card_view", { seen: this.card?.seq });
      if (this.failures >= MOST_FAILURES) showNotice("");
      this.failures = 0;
    } catch (error) {
      if (++this.failures >= MOST_FAILURES) showNotice(`The run could not be read. ${(error as Error).message}`);
    }
    part("refresh").hidden = this.failures < MOST_FAILURES;
    this.planLook();
  }

  stop(): void {
    this.isStopped = true;
    window.clearTimeout(this.timer);
  }

  /** The longer a run stands still, the less often it is asked about. */
  private planLook(): void {
    window.clearTimeout(this.timer);
    if (this.isStopped || document.hidden || this.card?.ending !== undefined || this.failures >= MOST_FAILURES) return;
    this.timer = window.setTimeout(() => this.look(), this.pauseMs);
    this.pauseMs = Math.min(this.pauseMs * 1.5, LONGEST_PAUSE_MS);
  }

  private async call(name: string, fields: object): Promise<CardUpdate> {
    const params = { name, arguments: { execution_id: this.runId, ...fields } };
    const result = await request<CallToolResult>("tools/call", params);
    if (result.isError) throw new Error(textOf(result));
    const update = result._meta?.["stepwise/card"] as CardUpdate | undefined;
    if (!update) throw new Error("This chat does not pass the run's data on to the card. Use Studio or a terminal.");
    // The reply to a look can arrive after that to a later decision.
    if (update.card && update.card.seq > (this.card?.seq ?? 0)) {
      this.card = update.card;
      this.pauseMs = SHORTEST_PAUSE_MS;
      showCard(update.card, this.decide);
    }
    return update;
  }

  private readonly decide: Decide = async (decision) => {
    try {
      const { go_on: goOn } = await this.call("card_decide", decision);
      const denial = decision.changes === undefined ? "denied" : "asked for changes at";
      const verdict = `You ${decision.approved ? "approved" : denial} the step.`;
      showNotice(verdict);
      if (goOn && !(await tellModel(goOn))) showNotice(`${verdict} Send this to the model yourself:\n${goOn}`);
    } catch (error) {
      showNotice((error as Error).message);
    }
    await this.look();
  };
}

/** Says whether the host took the message. */
function tellModel(text: string): Promise<boolean> {
  return request<McpUiMessageResult>("ui/message", { role: "user", content: [{ type: "text", text }] }).then(
    ({ isError }) => !isError,
    () => false,
  );
}
