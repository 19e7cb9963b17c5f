// Follows docs/tutorial.md as its reader would.
import { appendFileSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { workspace } from "./cli/workspace.mjs";
import { ROOT } from "./support/server.mjs";

const BLOCK = /(?:(Save this as|Add this to the end of)\s+`([^`]+)`[^`]*?)?^```(\w+)\n(.*?)^```/gms;

/** The lines that a console block shows must come in order. `…` stands for any text. */
function patternOf(lines) {
  const escaped = lines.map((line) => line.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&").replace(/ ?… ?/g, ".*"));
  return new RegExp(escaped.join("[^]*"));
}

test("every file and command of the tutorial does what the page says", async () => {
  const { cli, folder, home } = workspace();
  const blocks = [...readFileSync(join(ROOT, "docs", "tutorial.md"), "utf8").matchAll(BLOCK)];
  expect(blocks.length).toBeGreaterThan(10);
  for (const [, verb, name, language, text] of blocks) {
    if (language !== "console") {
      const path = name.startsWith("~") ? join(home, name.slice(1)) : join(folder, name);
      mkdirSync(dirname(path), { recursive: true });
      (verb.startsWith("Save") ? writeFileSync : appendFileSync)(path, text);
      continue;
    }
    const [command, ...lines] = text.trimEnd().split("\n");
    const typed = lines.filter((line) => line.startsWith("> ")).map((line) => `${line.slice(2)}\n`);
    const { code, stdout, stderr } = await cli(command.replace("$ stepwise-mcp ", ""), typed.join(""));
    expect(code, stderr).toBe(0);
    expect(stdout).toMatch(patternOf(lines.filter((line) => !line.startsWith("> "))));
  }
});
