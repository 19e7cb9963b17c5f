import { spawnSync } from "node:child_process";
import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { scratchFolder } from "./support/scratch.mjs";
import { ROOT } from "./support/server.mjs";

test.each([
  ["workflow", 'import { a } from "../engine/a.ts";', 1],
  ["engine", 'await import("../store/a.ts");', 1],
  ["engine", "const now = Date.now();", 1],
  ["actions", "const id = randomUUID();", 1],
  ["studio", 'import { a } from "../render/a.ts";', 1],
  ["studio", 'import type { A } from "../render/a.ts";', 0],
  ...["mcp", "http", "cli", "library"].flatMap((layer) => [
    [layer, 'import type { A } from "../engine/a.ts";', 1],
    [layer, 'await import("../runtime/a.ts");', 1],
    [layer, 'import { a } from "../api/a.ts";', 0],
  ]),
  ["api", 'import type { A } from "./file.ts";', 1],
])("the import check of %s with %s exits with %i", (layer, source, status) => {
  const root = scratchFolder();
  mkdirSync(join(root, layer));
  writeFileSync(join(root, layer, "file.ts"), source);
  expect(spawnSync(process.execPath, [join(ROOT, "scripts", "check-imports.mjs"), root]).status).toBe(status);
});
