// The presets, with a fake program that replays short reports of the real ones. test/agents runs the real ones.
import { chmodSync, existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { begin, openLibrary } from "../support/library.mjs";
import { scratchFolder } from "../support/scratch.mjs";
import { ask } from "../support/steps.mjs";

const SCORE = { type: "object", required: ["score"], properties: { score: { type: "number" } } };

const FAKE = `#!/usr/bin/env node
const fs = require("fs");
const log = __dirname + "/calls.json";
const calls = JSON.parse(fs.readFileSync(log, "utf8"));
const { stdout = "", stderr = "", code = 0 } = require("./replies.json")[calls.length];
const args = process.argv.slice(2);
const file = args.find((word) => word.endsWith(".json"));
const schema = file && JSON.parse(fs.readFileSync(file, "utf8"));
const noAttachments = process.env.CLAUDE_CODE_DISABLE_ATTACHMENTS;
calls.push({ args, file, schema, noAttachments, prompt: fs.readFileSync(0, "utf8") });
fs.writeFileSync(log, JSON.stringify(calls));
process.stdout.write(stdout);
process.stderr.write(stderr);
process.exitCode = code;
`;

async function replay(agent, replies, step = ask(1)) {
  const folder = scratchFolder();
  const path = join(folder, "program.cjs");
  writeFileSync(path, FAKE);
  chmodSync(path, 0o755);
  writeFileSync(join(folder, "replies.json"), JSON.stringify(replies));
  writeFileSync(join(folder, "calls.json"), "[]");
  const stepwise = await openLibrary({ store: "memory", config: { agents: { coder: { path, ...agent } } } });
  const run = await begin(stepwise, { agent: "coder", steps: [step] });
  return { run, calls: JSON.parse(readFileSync(join(folder, "calls.json"), "utf8")) };
}

const lines = (...events) => events.map((event) => `${JSON.stringify(event)}\n`).join("");
const CODEX_OPENING = [
  { type: "thread.started", thread_id: "1" },
  { type: "item.completed", item: { type: "error", message: "Model metadata for `m` not found." } },
  { type: "turn.started" },
];

const claudeReport = (fields) => ({
  stdout: lines({
    type: "result",
    subtype: "success",
    is_error: false,
    total_cost_usd: 0.25,
    usage: { input_tokens: 70, cache_creation_input_tokens: 20, cache_read_input_tokens: 10, output_tokens: 5 },
    ...fields,
  }),
});

const PRESETS = {
  "claude-code": {
    flags: ["-p", "--output-format", "json"],
    cost: { cost_usd: 0.25 },
    success: (result) => claudeReport({ result }),
    failure: (message) => ({
      ...claudeReport({ is_error: true, result: `API Error: 400 ${message}`, usage: { output_tokens: 0 } }),
      code: 1,
    }),
    error: "claude failed: API Error: 400 It is retired.",
  },
  codex: {
    flags: ["exec", "--skip-git-repo-check", "--json"],
    success: (text) => ({
      stdout: lines(
        ...CODEX_OPENING,
        { type: "item.completed", item: { type: "agent_message", text: "I will look." } },
        { type: "item.completed", item: { type: "agent_message", text } },
        { type: "turn.completed", usage: { input_tokens: 100, cached_input_tokens: 30, output_tokens: 5 } },
      ),
      stderr: "Reading prompt from stdin...\n",
    }),
    failure(words) {
      const message = JSON.stringify({ error: { type: "invalid_request_error", message: words } });
      const ending = lines({ type: "error", message }, { type: "turn.failed", error: { message } });
      return { stdout: lines(...CODEX_OPENING) + ending, code: 1 };
    },
    error: "codex failed: It is retired.",
  },
  "gemini-cli": {
    flags: ["--skip-trust", "-o", "json"],
    success(response) {
      const models = { m: { tokens: { input: 70, prompt: 100, cached: 30, candidates: 3, thoughts: 2 } } };
      return { stdout: JSON.stringify({ session_id: "1", response, stats: { models } }, null, 2) };
    },
    failure(message) {
      const trace = `Error when talking to Gemini API\n${"    at async Turn.run (chunk.js:1:1)\n".repeat(40)}`;
      const report = JSON.stringify({ session_id: "1", error: { type: "Error", message, code: 400 } }, null, 2);
      return { stderr: `${trace} {\n  status: 400\n}\n${report}\n`, code: 144 };
    },
    error: "gemini failed: It is retired.",
  },
};

describe.each(Object.keys(PRESETS))("%s", (program) => {
  const { flags, cost, success, failure, error } = PRESETS[program];

  test("gets exactly its flags and the step on stdin, and its report is read", async () => {
    const { run, calls } = await replay({ program }, [success("Fine")]);
    expect(calls).toMatchObject([{ args: flags, prompt: expect.stringContaining("Do 1") }]);
    expect(run.variables.r1).toBe("Fine");
    expect(run.usage).toEqual({ agent_calls: 1, input_tokens: 100, output_tokens: 5, ...cost });
  });

  test("gets model, and then args", async () => {
    const { calls } = await replay({ program, model: "m", args: ["--more", "two words"] }, [success("Fine")]);
    expect(calls[0].args).toEqual([...flags, "--model", "m", "--more", "two words"]);
  });

  test.each([
    ["the service's words", failure("It is retired."), error],
    ["its stderr, where it has no report", { stderr: "Please sign in.\n", code: 2 }, "code 2. Please sign in."],
    ["what it printed in place of a report", { stdout: "Update now?" }, "printed no report. Update now?"],
  ])("fails the step with %s", async (_, reply, ending) => {
    const { run } = await replay({ program }, [reply]);
    expect([run.status, run.error.slice(-ending.length)]).toEqual(["failed", ending]);
  });
});

describe("a step's output", () => {
  const step = ask(1, { output: SCORE });

  test("goes to claude-code as text, and comes back in a field of its own", async () => {
    const report = claudeReport({ result: "Done.", structured_output: { score: 7 } });
    const { run, calls } = await replay({ program: "claude-code" }, [report], step);
    expect(calls[0].args).toEqual([...PRESETS["claude-code"].flags, "--json-schema", JSON.stringify(SCORE)]);
    expect(run.variables.r1).toEqual({ score: 7 });
  });

  test("goes to codex as a file that is then removed, and is left out once the service refuses it", async () => {
    const { flags, success, failure } = PRESETS.codex;
    const replies = [failure("Invalid schema for response_format 'codex_output_schema'"), success('{"score": 7}')];
    const { run, calls } = await replay({ program: "codex" }, replies, step);
    const [{ file }] = calls;
    expect(calls).toMatchObject([{ args: [...flags, "--output-schema", file], schema: SCORE }, { args: flags }]);
    expect([run.variables.r1, existsSync(file)]).toEqual([{ score: 7 }, false]);
  });

  test("goes to gemini-cli in the prompt alone", async () => {
    const { flags, success } = PRESETS["gemini-cli"];
    const { run, calls } = await replay({ program: "gemini-cli" }, [success('```json\n{"score": 7}\n```')], step);
    expect(calls).toMatchObject([{ args: flags, prompt: expect.stringContaining("score") }]);
    expect(run.variables.r1).toEqual({ score: 7 });
  });
});

describe("text that names a file with @", () => {
  const description = "See @a.txt, me@b.org, \\@c and 2 @ 3";
  const callTo = async (program, fields, step = ask(1, { description })) =>
    (await replay({ program, ...fields }, [PRESETS[program].success("Fine")], step)).calls[0];

  test("goes to claude-code as it is, with attachments off unless the user says otherwise", async () => {
    expect(await callTo("claude-code")).toMatchObject({
      prompt: expect.stringContaining(description),
      noAttachments: "1",
    });
    const env = { CLAUDE_CODE_DISABLE_ATTACHMENTS: "0" };
    expect((await callTo("claude-code", { env })).noAttachments).toBe("0");
  });

  test("is escaped for gemini-cli, whose model is told so only then", async () => {
    const { prompt } = await callTo("gemini-cli");
    expect(prompt).toContain("See \\@a.txt, me\\@b.org, \\@c and 2 @ 3");
    expect(prompt).toContain("\nBackslashes were put");
    expect((await callTo("gemini-cli", {}, ask(1))).prompt).not.toContain("Backslashes");
  });
});
