import type { Scalar } from "yaml";
import { quoted, shorten } from "../../shared/values.ts";

/** One space before it, as between the words of a sentence. People set a real comment further apart, or begin it with "# ". */
const COMMENT = /(?<=\S) ?#(.*)|(?<=\S )#(.*)/y;
const OPEN_ENDED =
  /(^|\s)(an?|the|in|on|to|of|at|for|from|with|by|and|or|see|use|issue|ticket|pr|channel|number|item|step|using|via|like|as)$|[(,]$/i;

/** A warning where YAML has taken the rest of a sentence, such as `in #releases`, for a comment. */
export function cutByComment({ type, value, source = "", range }: Scalar, yaml: string): string | undefined {
  if (type !== "PLAIN" || !range || (typeof value !== "string" && source !== "")) return undefined;
  COMMENT.lastIndex = range[1];
  const [, after, alone] = COMMENT.exec(yaml) ?? [];
  const comment = after ?? alone;
  if (!comment?.trim()) return undefined;
  const isOneWord = /^[a-z_][\w.-]*$/.test(source);
  const readsOn = /^[^\s#]/.test(comment) && (!isOneWord || /^\d/.test(comment));
  if (!readsOn && !OPEN_ENDED.test(source)) return undefined;
  const kept = source === "" ? "the value is empty" : `the text ends at ${quoted(source.slice(-40))}`;
  return `YAML takes "#${shorten(comment.trimEnd(), 60)}" for a comment, so ${kept}. If that is part of the text, put the whole text in quotes.`;
}
