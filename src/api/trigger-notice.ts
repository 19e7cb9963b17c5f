import { quoteWord } from "../language/shell-command.ts";
import { ownCommand } from "../render/own-command.ts";
import type { Revision } from "../store/store.ts";
import { triggersOf } from "../workflow/triggers.ts";
import type { Core } from "./core.ts";

/** What whoever saved a revision must know of its triggers. */
export async function triggerNotice({ triggers, settings }: Core, saved: Revision): Promise<string | undefined> {
  const declared = triggersOf(saved.workflow);
  const enabling = saved.revision > 1 ? await triggers.enablings.read(saved.workflow_id) : undefined;
  if (saved.is_deleted || (declared.length === 0 && !enabling)) return undefined;
  const { flags = "", fallback } = ownCommand(settings);
  const instead = fallback ? ` If stepwise-mcp is not found, they type this in its place: ${fallback}` : "";
  const how = `stepwise-mcp triggers enable ${quoteWord(saved.workflow.name)}${flags} (or in Studio).${instead}`;
  if (enabling?.workflows) {
    return `Its enabled triggers still start revision ${enabling.workflows[0].revision}. Only the user can move them to this one, with: ${how}`;
  }
  const off = declared.filter(({ id, kind }) => enabling?.triggers[id]?.kind !== kind).map(({ id }) => id);
  if (off.length === 0) return undefined;
  return `Its triggers (${off.join(", ")}) do nothing until the user enables them. No tool can. They do it with: ${how}`;
}
