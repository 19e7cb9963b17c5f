// Starts Studio and a stdio server as two processes over one store.
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { filesystemConnector } from "./connectors.mjs";
import { scratchFolder } from "./scratch.mjs";
import { connectHttp, connectStdio, startHttp, startListening } from "./server.mjs";

export const RELEASE = JSON.parse(readFileSync(new URL("../fixtures/studio/release.json", import.meta.url), "utf8"));

const RELEASE_RESULTS = {
  changes: '["core", "cli"]',
  test: "All 214 tests pass.",
  rate: '{"risk": 2, "why": "Only additions, all covered by tests"}',
  notes: "Adds YAML export. Fixes a crash on empty input.",
  post: "2.4.0 is out, with YAML export.",
};

/** An answer for each step of `RELEASE` that leads to its approval. */
export function releaseResult(step) {
  return RELEASE_RESULTS[step] ?? "Done";
}

/** Gives `api(path, {body, method, headers})`, which answers `{status, json}`. */
export function apiClient(origin, token) {
  return async (path, { body, method = body ? "POST" : "GET", headers } = {}) => {
    const response = await fetch(`${origin}/api/${path}`, {
      method,
      headers: { authorization: `Bearer ${token}`, ...headers },
      body: typeof body === "string" ? body : JSON.stringify(body),
    });
    return { status: response.status, json: response.status === 204 ? undefined : await response.json() };
  };
}

/** Gives `{url, origin, token, model, api, stop}`. `model` is an MCP session with the same store. */
export async function startStudio(modelOptions) {
  const model = await connectStdio(modelOptions);
  const { url, stop } = await startListening(["studio", "--no-open", "--port", "0", "--data", model.data], {
    env: modelOptions?.env,
  });
  const { origin, hash } = new URL(url);
  const token = hash.slice("#token=".length);
  return { url, origin, token, model, api: apiClient(origin, token), stop };
}

/** Studio under `--http`, with a token for each of a few callers. The workflow "Gate" is served from a file. */
export async function startTeamStudio() {
  const roles = { chief: "admin", runner: "run", stranger: "run", reader: "read" };
  const tokenOf = (name) => `token-of-${name}`;
  const tokens = Object.entries(roles).map(([name, role]) => ({ name, role, token: tokenOf(name) }));
  const [data, files] = [scratchFolder(), scratchFolder()];
  const gate = { name: "Gate", tags: ["served"], steps: [{ id: 1, action: "approval", message: "Go?" }] };
  const mcpServers = { files: filesystemConnector(scratchFolder()) };
  writeFileSync(join(data, "config.json"), JSON.stringify({ tokens, mcpServers }));
  writeFileSync(join(files, "gate.json"), JSON.stringify(gate));
  const { url } = await startHttp({ data, args: ["--workflows", files] });
  const { origin } = new URL(url);
  return {
    origin,
    as: (name) => ({ origin, url: `${origin}/#token=${tokenOf(name)}`, api: apiClient(origin, tokenOf(name)) }),
    /** Gives the id of a run that `name` starts over MCP. */
    async start(name, id) {
      const session = await connectHttp(url, { token: tokenOf(name) });
      return (await session.ok("start_workflow", { id })).run.execution_id;
    },
  };
}

/** Fills a JSON store with copies of one run, far quicker than making each. */
export function copyRun(data, id, copies) {
  const pathOf = (runId) => join(data, "runs", `${runId}.jsonl`);
  const journal = readFileSync(pathOf(id), "utf8");
  for (let number = 0; number < copies; number++) {
    // An id of the same length keeps the journal's offsets true.
    const copy = String(number).padStart(8, "a") + id.slice(8);
    writeFileSync(pathOf(copy), journal.replaceAll(id, copy));
  }
}

/** A workflow of `length` steps, with a branch and a loop in every twenty. */
export function longWorkflow(length) {
  const steps = Array.from({ length }, (_, index) => {
    const id = index + 1;
    if (id % 20 === 5)
      return { id, action: "branch", conditions: [{ if: `part_${id - 1} == "skip"`, goto_step: id + 3 }] };
    if (id % 20 === 12) return { id, action: "loop", over: 1, steps: [id + 1, id + 2] };
    return { id, action: "analyze", description: `Check part ${id}`, save_result_as: `part_${id}` };
  });
  return { name: `Audit of ${length} steps`, steps };
}
