import { SkillsClient } from "@modelcontextprotocol/client/ext/skills";
import { beforeAll, describe, expect, test } from "vitest";
import { parse } from "yaml";
import * as z from "zod";
import { connectHttp, connectStdio, runCli, startHttp } from "../support/server.mjs";
import { ask } from "../support/steps.mjs";

const NOTES = {
  name: "Résumé: notes",
  description: "Sum up a meeting",
  inputs: { topic: { type: "string", description: "What it was about" }, tone: { type: "string", default: "plain" } },
  steps: [ask(1)],
};
const URI = "skill://resume-notes/SKILL.md";

/** The arguments of the call that a skill asks for. */
const startIn = (text) => JSON.parse(/`start_workflow` with (\{.*\})/.exec(text)[1]);
const exported = (data, ...words) => runCli(["export", "--format", "launcher", "--data", data, ...words]);

describe.each(["stdio", "HTTP"])("over %s", (transport) => {
  let session;
  let skills;
  let data;
  beforeAll(async () => {
    const server = transport === "HTTP" && (await startHttp());
    session = await (server ? connectHttp(server.url, { sdk: 2 }) : connectStdio({ sdk: 2 }));
    data = (server || session).data;
    skills = new SkillsClient(session.client);
    await session.create(NOTES);
  });

  test("a workflow is a skill that the official client verifies, that export writes too, and that starts it", async () => {
    const listed = (await skills.list()).skills.find(({ uri }) => uri === URI);
    expect((await skills.get(URI)).skill).toEqual(listed);
    expect(listed.frontmatter.description).toContain("Sum up a meeting");
    const { text, verified, mimeType } = await skills.read(listed);
    expect([verified, mimeType]).toEqual([true, "text/markdown"]);
    expect(text).toMatch(/user chose.*"topic" \(required, string\).*"tone" \(optional.*not connected/s);
    expect((await exported(data, NOTES.name)).stdout).toBe(text);
    expect(startIn(text)).toEqual({ id: NOTES.name });
    const first = await session.ok("start_workflow", { ...startIn(text), inputs: { topic: "Bees" } });
    expect(first.run.step_id).toBe(1);
  });

  test("a deleted workflow, and a file that a skill lacks, are invalid params", async () => {
    await session.ok("delete_workflow", { id: await session.create({ name: "Gone", steps: [ask(1)] }) });
    for (const uri of ["skill://gone/SKILL.md", "skill://resume-notes/other.md"]) {
      await expect(skills.get(uri)).rejects.toMatchObject({ code: -32602 });
      await expect(session.client.readResource({ uri })).rejects.toMatchObject({ code: -32602 });
    }
    expect(await exported(data, "Gone")).toMatchObject({ code: 1, stderr: expect.stringContaining("is deleted") });
  });
});

test("any name gives a valid skill of its own, which starts that very workflow", async () => {
  const session = await connectStdio({ sdk: 2 });
  const skills = new SkillsClient(session.client);
  const long = `${"a".repeat(54)} ${"b".repeat(140)}`;
  const odd = [
    "日本語",
    "中文",
    "🙂",
    "---",
    "a__b -- c",
    "123",
    "true",
    'x: "y" #z\\',
    "a\nb\u0007",
    "!`date` $1 <b>",
  ];
  const names = [...odd, long, `${long}c`, "Twin", "Twin", "twin!"];
  const ids = [];
  for (const name of names) {
    const inputs = { note: { type: "string", required: false, description: name } };
    ids.push(await session.create({ name, description: `${name}\n---\n${"🙂".repeat(600)}`, inputs, steps: [ask(1)] }));
  }
  const started = [];
  for (const skill of (await skills.list()).skills.filter(({ uri }) => !uri.includes("starter"))) {
    const { text } = await skills.read(skill);
    const [, frontmatter, ...body] = text.split("---");
    const { name, description } = parse(frontmatter);
    expect({ name, description }).toEqual(skill.frontmatter);
    expect(name).toMatch(/^(?=.{1,64}$)[a-z0-9]+(-[a-z0-9]+)*$/);
    expect(description).toMatch(/^[^<>\p{Cc}\p{Cs}]+$/u);
    expect(description.length).toBeLessThanOrEqual(1024);
    expect(body.join("")).not.toMatch(/!`|\$/);
    started.push((await session.ok("get_workflow", startIn(text))).json.workflow.id);
  }
  expect(started.sort()).toEqual(ids.sort());
});

test("a client from before protocol 2026-07-28 pages through the skills, and its resources gain none", async () => {
  const session = await connectStdio();
  for (let number = 0; number < 100; number++) await session.create({ name: `W${number}`, steps: [ask(1)] });
  const list = (params) => session.client.request({ method: "skills/list", params }, z.looseObject({}));
  const first = await list(undefined);
  const second = await list({ cursor: first.nextCursor });
  expect(Object.keys(second)).toEqual(["skills"]);
  const { total } = (await session.ok("list_workflows", {})).json;
  expect(new Set([...first.skills, ...second.skills].map(({ uri }) => uri)).size).toBe(total);
  expect(JSON.stringify(await session.client.listResources())).not.toContain("skill://");
});

test("a launcher lists inherited inputs, and with --version it starts that version", async () => {
  const session = await connectStdio();
  await session.create(NOTES);
  await session.create({ name: "Child", extends: NOTES.name, steps: [ask(2)] });
  await session.ok("update_workflow", { id: "Child", updates: { description: "Newer" }, increment_version: true });
  const [current, pinned] = [
    await exported(session.data, "Child"),
    await exported(session.data, "Child", "--version", "1.0.0"),
  ];
  expect(current.stdout).toMatch(/Newer.*"topic"/s);
  expect(pinned.stdout).toMatch(/Sum up a meeting.*"topic"/s);
  expect(startIn(pinned.stdout)).toEqual({ id: "Child", version: "1.0.0" });
});
