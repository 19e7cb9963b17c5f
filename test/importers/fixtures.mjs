import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { scratchFolder } from "../support/scratch.mjs";

const fixture = (path) => ({ file: fileURLToPath(new URL(`../fixtures/import/${path}`, import.meta.url)) });

export const FIXTURES = {
  sweny: fixture("sweny/.sweny/workflows/menu.yml"),
  pmc: fixture("pmc/.pmc/workflows/ship/workflow.json"),
  archon: fixture("archon/.archon/workflows/garden.yaml"),
  specKit: fixture("spec-kit/.specify/workflows/leaflet/workflow.yml"),
  goose: fixture("goose/soup.yaml"),
  agentic: fixture("markdown/stale.md"),
  sop: fixture("markdown/rotate.sop.md"),
  native: fixture("native/ticket.md"),
};

/** It is refused, so it is not among the others. */
export const LOBSTER = fixture("foreign/foreign.yaml");

/** Git may have checked a fixture out with CRLF. */
export const textOf = ({ file }) => readFileSync(file, "utf8").replaceAll("\r\n", "\n");

/** A folder with these files in it. */
export function folderWith(files) {
  const folder = scratchFolder();
  for (const [path, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, path)), { recursive: true });
    writeFileSync(join(folder, path), content);
  }
  return folder;
}

export function errorOf(action) {
  try {
    action();
  } catch (error) {
    return error;
  }
  throw new Error("It did not throw");
}
