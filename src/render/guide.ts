import { readFileSync } from "node:fs";
import { join } from "node:path";
import { StepwiseError } from "../shared/errors.ts";
import { PACKAGE_ROOT } from "../shared/package.ts";
import { nearest } from "../shared/suggest.ts";
import { quoted } from "../shared/values.ts";

/** The guide is the format page of the manual, so models and people read the same text. */
export function wholeGuide(): string {
  return readFileSync(join(PACKAGE_ROOT, "docs", "format.md"), "utf8");
}

function topicsOfGuide(): Map<string, string> {
  const sections = wholeGuide()
    .split(/^(?=## )/m)
    .slice(1);
  return new Map(
    sections.map((section) => [section.slice(3, section.indexOf("\n")).trim().toLowerCase(), section.trim()]),
  );
}

export function hasSection(topic: string): boolean {
  return topicsOfGuide().has(topic.trim().toLowerCase());
}

/** One section of the guide, found by its title or by a field or action that it explains. The first is the default. */
export function guideText(topic?: string): string {
  const topics = topicsOfGuide();
  const titles = [...topics.keys()];
  const index = `Topics: ${titles.join(", ")}, connectors, all.`;
  const wanted = topic?.trim().toLowerCase() ?? titles[0] ?? "";
  if (wanted === "all") return wholeGuide();
  const mentions = (title: string): number => (topics.get(title) ?? "").split(`\`${wanted}\``).length - 1;
  // Of sections that mention it equally often, a later one explains what the overview and the limitations only list.
  const mostMentions = titles
    .filter((title) => title !== "limitations" && mentions(title))
    .reverse()
    .toSorted((first, second) => mentions(second) - mentions(first))[0];
  const title = titles.find((known) => known.startsWith(wanted)) ?? mostMentions ?? nearest(wanted, titles);
  if (title === undefined) throw new StepwiseError(`topic: there is nothing on ${quoted(topic)}. ${index}`);
  return `${topics.get(title)}\n\n${index}`;
}
