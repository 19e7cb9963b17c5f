// What one command is told reaches the settings, the hints and the notices that follow from it.
import { readFileSync } from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";
import { expect, test, vi } from "vitest";
import { readConnector } from "../../src/api/config-connectors.ts";
import { readRecipients } from "../../src/api/config-recipients.ts";
import { ask } from "../support/steps.mjs";
import { workspace } from "./workspace.mjs";

test("the command that approve suggests names the same data folder", async () => {
  const { cli } = workspace({ "w.json": { name: "W", steps: [{ action: "approval", message: "Go?" }, ask(2)] } });
  const { json } = await cli("run w.json --data elsewhere --json");
  const { stdout } = await cli(`approve ${json.execution_id} --data elsewhere`);
  expect(stdout).toMatch(/run --continue \S+ --data \S*elsewhere/);
});

test("rollback and delete say what becomes of the triggers", async () => {
  const workflow = { name: "W", triggers: [{ id: "t", schedule: "0 9 * * *" }], steps: [ask(1)] };
  const { cli } = workspace({ "one.json": workflow, "two.json": { ...workflow, goal: "Other" } });
  for (const line of ["import one.json", "import two.json", "triggers enable W"]) await cli(line);
  expect((await cli("rollback W 1")).stdout).toContain("still start revision 2");
  expect((await cli("delete W")).stdout).toContain("now disabled");
});

test("an HTTP option without --http is named", async () => {
  expect((await workspace().cli("--port 3000")).stderr).toContain("--port has no effect without --http");
});

test("install moves an entry back to the usual data folder", async () => {
  const { cli, folder, data } = workspace();
  await cli("install cursor --project --data elsewhere");
  await cli(["install", "cursor", "--project", "--data", data]);
  const { args } = JSON.parse(readFileSync(join(folder, ".cursor", "mcp.json"), "utf8")).mcpServers.stepwise;
  expect(args.slice(1)).toEqual(["--data", data]);
});

test("uninstall from another file leaves the hooks of the usual entry", async () => {
  const { cli, home } = workspace();
  await cli("install claude-code --hooks");
  await cli("install claude-code --file other.json");
  expect((await cli("uninstall claude-code --file other.json")).stdout).toContain("Removed Stepwise from");
  expect(readFileSync(join(home, ".claude", "settings.json"), "utf8")).toContain("Stop");
});

test("the configuration fills in variables and ~ where a path or an address is wanted", () => {
  vi.stubEnv("PUBLIC_HOST", "flows.example");
  const warn = vi.fn();
  const file = { public_url: `https://\${PUBLIC_HOST}/`, agents: { a: { command: "~/agent", args: ["-p"] } } };
  expect(readRecipients(file, warn)).toMatchObject({
    publicUrl: "https://flows.example",
    agents: { a: { command: join(homedir(), "agent") } },
  });
  expect(readConnector({ command: "x", cwd: `~/\${PROJECT}` }, "/", warn).cwd).toBe(join(homedir(), `\${PROJECT}`));
  expect(warn).not.toHaveBeenCalled();
  expect(readRecipients({ public_url: `https://\${NO_SUCH_HOST}` }, warn).publicUrl).toBeUndefined();
  expect(warn).toHaveBeenCalledWith(expect.stringContaining("NO_SUCH_HOST"));
  vi.unstubAllEnvs();
});
