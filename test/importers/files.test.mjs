import { execFileSync } from "node:child_process";
import { symlinkSync } from "node:fs";
import { basename, join, relative } from "node:path";
import { describe, expect, it, vi } from "vitest";
import { convertBytes, convertFile, findWorkflowFiles, isWorkflowFileName } from "../../src/importers/convert.ts";
import { projectFiles } from "../../src/importers/reading/project-files.ts";
import { errorOf, FIXTURES, folderWith, textOf } from "./fixtures.mjs";

const WINDOWS_1252 = { "€": "\x80", "’": "\x92", "–": "\x96" };
const utf16 = (text) => Buffer.from(text, "utf16le");
const SAVED_AS = {
  "UTF-8 with a mark": (text) => Buffer.from(`\uFEFF${text}`),
  "UTF-16 LE": utf16,
  "UTF-16 BE": (text) => utf16(text).swap16(),
  "UTF-16 LE with a mark and CRLF": (text) => utf16(`\uFEFF${text.replaceAll("\n", "\r\n")}`),
  "UTF-16 BE with a mark": (text) => utf16(`\uFEFF${text}`).swap16(),
  "Windows-1252": (text) =>
    Buffer.from(
      text.replace(/[€’–]/g, (sign) => WINDOWS_1252[sign]),
      "latin1",
    ),
  CR: (text) => Buffer.from(text.replaceAll("\n", "\r")),
  "blank lines around it": (text) => Buffer.from(`\n \n${text}\n\n`),
};
const onPosix = it.skipIf(process.platform === "win32");

describe("files as people save them", () => {
  it.each(Object.keys(SAVED_AS))("reads %s", (form) => {
    for (const fixture of Object.values(FIXTURES)) {
      const [text, name] = [textOf(fixture), basename(fixture.file)];
      const shouted = name.replace(/\.\w+$/, (extension) => extension.toUpperCase());
      expect(convertBytes(SAVED_AS[form](text), shouted).workflow).toEqual(
        convertBytes(Buffer.from(text), name).workflow,
      );
    }
  });

  it.each([
    ["sweny", /\b(nodes|edges|entry|instruction|from|to|when|requires|rubric|inputs|default)(?=:)/g],
    ["pmc", /"(states|type|transitions|condition|shell|claude|fan_out|on_error|action|outputs)"/g],
    ["native", /\b(inputs|outputs|action|save_result_as|message)(?=:)/g],
  ])("reads the keys of %s in capitals", (name, keys) => {
    const convert = (text) => convertBytes(Buffer.from(text), "upload").workflow;
    const text = textOf(FIXTURES[name]);
    expect(convert(text.replace(keys, (key) => key.toUpperCase()))).toEqual(convert(text));
  });

  it("says when it guessed the code page", () => {
    const { warnings } = convertBytes(Buffer.from("steps: []\nname: caf\xe9", "latin1"), "a.yml");
    expect(warnings).toEqual([expect.stringMatching(/Windows-1252.*line 2/)]);
  });

  it.each([
    ["mixes UTF-8", Buffer.concat([Buffer.from("name: é\ngoal: "), Buffer.from([0xe9])]), 2],
    ["middle of a character", utf16("\uFEFFname: a\ngoal: b").subarray(0, -1), 2],
    ["neither UTF-8 nor Windows-1252", Buffer.from("steps: []\nname: \xcf\xeb\xe0\xed", "latin1"), 2],
    ["no-break spaces", Buffer.from("name:\u00A0a\nsteps: []"), 1],
    ["binary", Buffer.from("PK\x03\x04\0\0\0\0"), 1],
    ["empty", Buffer.from(" \n"), undefined],
    ["too large", Buffer.alloc(3 * 1024 * 1024, "a"), undefined],
  ])("refuses a file: %s", (cause, bytes, line) => {
    expect(errorOf(() => convertBytes(bytes, "a.yml"))).toMatchObject({
      message: expect.stringContaining(cause),
      line,
    });
  });

  it("explains a path that is no file", () => {
    const folder = folderWith({});
    expect(() => convertFile(join(folder, "absent.yml"))).toThrow("There is no file");
    expect(() => convertFile(folder)).toThrow("not a regular file");
  });
});

describe("a workflow's project", () => {
  const TREE = {
    "outside.md": "outside",
    "app/docs/a.md": "docs",
    "app/.env": "hidden",
    "app/prompts/p.md": "prompt",
    "app/workflows/own.md": "own",
    "app/flows/own.md": "own",
    "app/.pmc/workflows/x/own.md": "own",
  };
  const reader = (tree, folder) => {
    const top = folderWith(tree);
    return { top, ...projectFiles(join(top, folder), () => {}) };
  };

  it("is its own folder, where nothing marks a larger one", () => {
    const { read, list, top } = reader(TREE, "app/flows");
    expect([read("own.md"), list(".")]).toEqual(["own", ["own.md"]]);
    const escapes = [
      "../docs/a.md",
      "..\\docs\\a.md",
      join(top, "outside.md"),
      join(top, "app/flows/own.md"),
      "a\0b",
      ".",
    ];
    expect(escapes.map(read)).toEqual(escapes.map(() => undefined));
    expect(list("..")).toEqual([]);
  });

  it("takes in prompts beside a workflows folder, and no more", () => {
    const { read } = reader(TREE, "app/workflows");
    expect([read("../prompts/p.md"), read("../docs/a.md")]).toEqual(["prompt", undefined]);
  });

  it.each([
    ["app/.pmc/workflows/x", "../../..", {}],
    ["app/flows", "..", { "app/.git/config": "hidden" }],
  ])("is the repository around %s, without its hidden files", (folder, up, more) => {
    const { read } = reader({ ...TREE, ...more }, folder);
    const paths = ["docs/a.md", ".env", ".git/config", "../outside.md"];
    expect(paths.map((path) => read(`${up}/${path}`))).toEqual(["docs", undefined, undefined, undefined]);
  });

  it("is never the home folder", ({ onTestFinished }) => {
    const home = folderWith({ ".git/config": "", "notes.md": "private", ".pmc/workflows/x/a.md": "" });
    for (const name of ["HOME", "USERPROFILE"]) vi.stubEnv(name, home);
    onTestFinished(() => vi.unstubAllEnvs());
    expect(projectFiles(join(home, ".pmc/workflows/x"), () => {}).read("../../../notes.md")).toBeUndefined();
  });

  onPosix("is not left through a link, and a pipe is not opened", () => {
    const { read, top } = reader(TREE, "app/flows");
    const here = (name) => join(top, "app/flows", name);
    symlinkSync(join(top, "outside.md"), here("file.md"));
    symlinkSync(top, here("folder"));
    symlinkSync(here("own.md"), here("inner.md"));
    execFileSync("mkfifo", [here("pipe.md")]);
    expect(["file.md", "folder/outside.md", "pipe.md", "inner.md"].map(read)).toEqual([
      undefined,
      undefined,
      undefined,
      "own",
    ]);
  });

  it("stops a file that is used without end", () => {
    const { read } = reader({ "big.md": "a".repeat(1_000_000) }, ".");
    expect(() => Array.from({ length: 50 }, () => read("big.md"))).toThrow("too large");
  });
});

describe("finding workflow files", () => {
  it("searches tools' folders and passes over companions", () => {
    const wanted = [
      ".archon/workflows/defaults/a.yaml",
      ".claude/skills/s/SKILL.md",
      ".github/workflows/w.md",
      ".pmc/workflows/x/workflow.json",
      ".specify/workflows/s/workflow.yml",
      "A.YAML",
      "b.jsonc",
    ];
    const passed = [
      ...[
        "README.md",
        "package.json",
        "notes.txt",
        "part.md.liquid",
        "._A.YAML",
        "node_modules/p/a.json",
        ".git/a.json",
      ],
      ...[".claude/skills/s/forms.md", ".github/workflows/w.lock.yml", ".github/workflows/shared/s.md"],
      ...[".pmc/workflows/registry.json", ".pmc/workflows/x/prompts/p.md", "references/r.md"],
      ...["b.mock.json", "mocks.yaml", "b.test.yaml", "b.test.yml", "b.test.json"],
      ...[".archon/commands/c.md", ".specify/templates/t.md", ".specify/workflows/runs/1/workflow.yml"],
    ];
    const folder = folderWith(Object.fromEntries([...wanted, ...passed].map((path) => [path, ""])));
    expect(findWorkflowFiles(folder).map((path) => relative(folder, path).replaceAll("\\", "/"))).toEqual(wanted);
    expect(["a.MD", "a.Yml", "a.txt"].map(isWorkflowFileName)).toEqual([true, true, false]);
  });
});
