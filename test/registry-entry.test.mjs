import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { ROOT } from "./support/server.mjs";

const [manifest, entry] = ["package.json", "server.json"].map((name) =>
  JSON.parse(readFileSync(join(ROOT, name), "utf8")),
);

test("server.json describes this very package and version", () => {
  const { mcpName, name, description, version } = manifest;
  expect(entry).toMatchObject({ name: mcpName, description, version, packages: [{ identifier: name, version }] });
});

test("its name and description are within the MCP registry's limits", () => {
  expect(entry.name).toMatch(/^[a-z0-9.-]+\/[\w.-]+$/i);
  expect(entry.description.length).toBeLessThanOrEqual(100);
});
