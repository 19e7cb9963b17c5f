import { quoteWord } from "../language/shell-command.ts";
import { ownCommand } from "../render/own-command.ts";
import type { Revision } from "../store/store.ts";
import { triggersOf } from "../workflow/triggers.ts";
import type { Core } from "./core.ts";

export const DISABLED = "Its triggers are now disabled. If it is restored, the user must enable them again.";
const NO_DEFAULT_AGENT =
  "There is no default_agent in config.json, so a run that they start waits at its first model step until a chat picks it up.";

/** A deletion ends a person's consent, or any tool could bring the triggers back by restoring the workflow. */
export async function disableOnDeletion({ triggers }: Core, saved: Revision, previous?: Revision): Promise<boolean> {
  const wasDeleted = saved.is_deleted || previous?.is_deleted === true;
  if (!wasDeleted || !(await triggers.enablings.read(saved.workflow_id))) return false;
  await triggers.enablings.update(saved.workflow_id, async () => null);
  return true;
}

/** What whoever saved a revision must know of its triggers. */
export async function triggerNotice(
  { triggers, settings, executor }: Core,
  saved: Revision,
): Promise<string | undefined> {
  if (saved.is_deleted) return undefined;
  const declared = triggersOf(saved.workflow);
  const enabling = saved.revision > 1 ? await triggers.enablings.read(saved.workflow_id) : undefined;
  if (declared.length === 0 && !enabling) return undefined;
  const { flags = "", fallback } = ownCommand(settings);
  const instead = fallback ? ` If stepwise-mcp is not found, they type this in its place: ${fallback}` : "";
  const how = `stepwise-mcp triggers enable ${quoteWord(saved.workflow.name)}${flags} (or in Studio).${instead}`;
  if (enabling?.workflows) {
    return `Its enabled triggers still start revision ${enabling.workflows[0].revision}. Only the user can move them to this one, with: ${how}`;
  }
  const off = declared.filter(({ id, kind }) => enabling?.triggers[id]?.kind !== kind).map(({ id }) => id);
  if (off.length === 0) return undefined;
  const server = declared.some(({ kind }) => kind === "webhook") ? "stepwise-mcp --http" : "stepwise-mcp worker";
  return [
    `Its triggers (${off.join(", ")}) do nothing until the user enables them. No tool can. They do it with: ${how}`,
    `They fire only while a server runs, such as ${server}.`,
    ...(executor?.abilities.default_agent ? [] : [NO_DEFAULT_AGENT]),
  ].join("\n");
}
