// Serves the card's page and answers its calls. This is loaded when a host first asks for either.

import { readFile } from "node:fs/promises";
import { join } from "node:path";
import type { CallToolResult, ReadResourceResult } from "@modelcontextprotocol/server";
import * as z from "zod";
import { problemsError, StepwiseError } from "../../shared/errors.ts";
import { PACKAGE_ROOT } from "../../shared/package.ts";
import { zodProblems } from "../../shared/zod-problems.ts";
import type { CardUpdate } from "../../types/card.ts";
import type { ToolCall } from "../reply.ts";
import { CARD_TYPE, CARD_URI, type CardToolName } from "./listing.ts";

const VIEW = z.object({ execution_id: z.string(), seen: z.int().optional() });
const DECISION = z.object({
  execution_id: z.string(),
  token: z.string(),
  approved: z.boolean(),
  comment: z.string().max(2000).optional(),
  changes: z.string().max(2000).optional(),
});

function read<Given>(name: CardToolName, schema: z.ZodType<Given>, given: unknown): Given {
  const parsed = schema.safeParse(given ?? {}, { reportInput: true });
  if (parsed.error) throw problemsError(`The arguments do not fit ${name}:`, zodProblems(parsed.error.issues));
  return parsed.data;
}

/** A token travels only in `_meta`, so even a host that let its model call these tools would not show it one. */
function cardReply(text: string, update: CardUpdate): CallToolResult {
  return { content: [{ type: "text", text }], _meta: { "stepwise/card": update } };
}

export async function callCardTool(name: CardToolName, given: unknown, call: ToolCall): Promise<CallToolResult> {
  const cards = await call.service.cards(call.caller);
  if (name === "card_view") {
    const { execution_id: id, seen } = read(name, VIEW, given);
    return cardReply("This is for the card. get_execution shows the run.", await cards.view(id, seen));
  }
  const { execution_id: id, token, approved, comment, changes } = read(name, DECISION, given);
  const update = await cards.decide(id, token, { approved, comment: comment?.trim() || undefined, changes });
  return cardReply(approved ? "Approved." : "Denied.", update);
}

/** The page holds no data. It declares no domains, so the host lets it reach none. */
export async function readCard(): Promise<ReadResourceResult> {
  const text = await readFile(join(PACKAGE_ROOT, "dist", "card.html"), "utf8").catch(() => {
    throw new StepwiseError("The card has not been built. Run npm run build.", "storage");
  });
  return { contents: [{ uri: CARD_URI, mimeType: CARD_TYPE, text, _meta: { ui: { prefersBorder: true } } }] };
}
