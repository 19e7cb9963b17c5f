// The Skills over MCP extension. Each workflow is a skill of one file, which starts it.

import { createHash } from "node:crypto";
import type { ReadResourceResult } from "@modelcontextprotocol/server";
import type { Workflows } from "../api/workflows.ts";
import type { Launcher } from "../render/launcher.ts";
import { StepwiseError } from "../shared/errors.ts";
import { quoted } from "../shared/values.ts";
import { nextCursor, offsetOf, PAGE_SIZE } from "./pages.ts";

interface Skill {
  uri: string;
  frontmatter: Launcher["frontmatter"];
  resources: { uri: string; digest: string; size: number }[];
}

function uriOf({ frontmatter }: Launcher): string {
  return `skill://${frontmatter.name}/SKILL.md`;
}

function entryOf(launcher: Launcher): Skill {
  const { frontmatter, text } = launcher;
  const uri = uriOf(launcher);
  const digest = `sha256:${createHash("sha256").update(text).digest("hex")}`;
  return { uri, frontmatter, resources: [{ uri, digest, size: Buffer.byteLength(text) }] };
}

async function launcherAt(workflows: Workflows, uri: string): Promise<Launcher> {
  const found = (await workflows.launchers()).find((launcher) => uriOf(launcher) === uri);
  if (found) return found;
  throw new StepwiseError(`There is no skill ${quoted(uri)}. skills/list shows them.`, "not_found");
}

export async function listSkills(
  workflows: Workflows,
  cursor?: string,
): Promise<{ skills: Skill[]; nextCursor?: string }> {
  const offset = offsetOf(cursor);
  const all = await workflows.launchers();
  return { skills: all.slice(offset, offset + PAGE_SIZE).map(entryOf), ...nextCursor(offset, all.length) };
}

export async function getSkill(workflows: Workflows, uri: string): Promise<{ skill: Skill }> {
  return { skill: entryOf(await launcherAt(workflows, uri)) };
}

export async function readSkill(workflows: Workflows, uri: string): Promise<ReadResourceResult> {
  return { contents: [{ uri, mimeType: "text/markdown", text: (await launcherAt(workflows, uri)).text }] };
}
