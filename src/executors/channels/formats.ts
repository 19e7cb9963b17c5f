// How each service takes a message. Users' text can mention nobody, and a link in it shows where it leads.

import { textStart } from "../../shared/values.ts";
import type { CHANNEL_FORMATS } from "../config.ts";
import type { Message } from "../executor.ts";
import type { Post } from "../post.ts";

/** The services' own limits: characters for Slack and Discord, and bytes for ntfy. */
const SLACK_LENGTH = 40_000;
const DISCORD_LENGTH = 2000;
const NTFY_BYTES = 4096;
const DISCORD_SUPPRESS_EMBEDS = 4;
const CUT = "… [cut: the run has all of it]";
const ZERO_WIDTH_SPACE = "\u200b";

/** Services that copy Slack's or Discord's format may know none of its options, so the text itself is made harmless. */
function defused(text: string): string {
  return text
    .replace(/@(?=everyone|here|channel|all\b)/gi, `@${ZERO_WIDTH_SPACE}`)
    .replace(/\](?=\s*\()/g, `]${ZERO_WIDTH_SPACE}`);
}

function forSlack(text: string): string {
  return defused(text).replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
}

function forDiscord(text: string): string {
  return defused(text).replace(/<(?=[@#/])/g, `<${ZERO_WIDTH_SPACE}`);
}

/** The text with the link below it. The text is cut, where need be, before it is escaped. */
function withLink({ text, link }: Message, escaped: (text: string) => string, fits: (body: string) => boolean): string {
  const whole = `${escaped(text)}\n${link}`;
  if (fits(whole)) return whole;
  for (let length = Math.min(text.length, SLACK_LENGTH); ; length = Math.floor(length * 0.97)) {
    const body = `${escaped(textStart(text, length))}${CUT}\n${link}`;
    if (fits(body) || length === 0) return body;
  }
}

function asJson(url: URL, body: object): Post {
  return { url, headers: { "content-type": "application/json" }, body: JSON.stringify(body) };
}

/** RFC 2047, which ntfy reads, keeps line breaks and other scripts out of a header. */
function headerText(text: string): string {
  return /^[ -~]*$/.test(text) && !text.includes("=?") ? text : `=?UTF-8?B?${Buffer.from(text).toString("base64")}?=`;
}

export const FORMATS: Record<(typeof CHANNEL_FORMATS)[number], (url: URL, message: Message) => Post> = {
  json(url, { id, ...fields }) {
    const post = asJson(url, fields);
    return { ...post, headers: { ...post.headers, "idempotency-key": id } };
  },

  slack(url, message) {
    const text = withLink(message, forSlack, (body) => body.length <= SLACK_LENGTH);
    return asJson(url, { text, link_names: false, unfurl_links: false, unfurl_media: false });
  },

  discord(url, message) {
    // Otherwise Discord reports no error for a message that it did not save.
    if (/(^|\.)discord(app)?\.com$/.test(url.hostname)) url.searchParams.set("wait", "true");
    const content = withLink(message, forDiscord, (body) => body.length <= DISCORD_LENGTH);
    return asJson(url, { content, allowed_mentions: { parse: [] }, flags: DISCORD_SUPPRESS_EMBEDS });
  },

  ntfy(url, message) {
    const title = headerText(message.workflow);
    // ntfy takes a body of exactly its limit for an attachment.
    const body = withLink(message, defused, (text) => Buffer.byteLength(text) < NTFY_BYTES);
    return { url, headers: { "content-type": "text/plain; charset=utf-8", title, click: message.link }, body };
  },
};
