// What Claude Code, Codex, Gemini CLI and opencode need of the server itself.
import { setTimeout as sleep } from "node:timers/promises";
import { describe, expect, test } from "vitest";
import { connectStdio, runCli } from "../support/server.mjs";
import { ask } from "../support/steps.mjs";
import { eventually } from "../support/unattended.mjs";
import { gate } from "../support/web.mjs";

const GATED = { steps: [{ id: "gate", action: "approval", message: "Go?" }, ask(2)] };
const APPROVE = { action: "accept", content: { approve: true } };

describe.each([1, 2])("with SDK %i", (sdk) => {
  test("a decline is a denial only where a person can have read the form", async () => {
    const session = await connectStdio({ sdk, onElicit: () => sleep(1100, { action: "decline" }) });
    expect((await session.begin(GATED)).json).toMatchObject({
      status: "failed",
      error: expect.stringContaining("Denied"),
    });
  });

  test("a long instruction reaches Codex whole, in pages that it will not cut", async () => {
    const session = await connectStdio({ sdk, name: "codex-mcp-client" });
    const description = Array.from({ length: 3000 }, (_, line) => `Line ${line} of "the rules"`).join("\n");
    const first = await session.begin({ steps: [ask(1, { description })] });
    const { execution_id } = first.run;
    const [, start, from] = /^(.*)\n\[The step goes on.*offset (\d+).*\nThen run_workflow_step/s.exec(first.text);
    const replies = [first.text];
    let whole = start;
    for (let offset = Number(from); offset !== null; ) {
      const { text, json } = await session.ok("get_execution", { execution_id, variable: "#instruction", offset });
      replies.push(text);
      whole += json.value;
      offset = json.next_offset;
    }
    expect(whole.includes(description)).toBe(true);
    expect(Math.max(...replies.map(({ length }) => length))).toBeLessThanOrEqual(11_000);
  });

  test("only Claude Code is asked to load the tools of a run, and every client gets instructions", async () => {
    const loaded = async (name) => {
      const { client } = await connectStdio({ sdk, name });
      expect(client.getInstructions()).toMatch(/start_workflow.*The user chose/);
      return (await client.listTools()).tools
        .filter(({ _meta }) => _meta?.["anthropic/alwaysLoad"])
        .map((tool) => tool.name);
    };
    expect([await loaded("claude-code"), await loaded("other")]).toEqual([["start_workflow", "run_workflow_step"], []]);
  });
});

test("any other client gets a long instruction in one reply", async () => {
  const description = "word ".repeat(12_000).trim();
  expect((await (await connectStdio()).begin({ steps: [ask(1, { description })] })).text.includes(description)).toBe(
    true,
  );
});

describe("a form that is answered after the call's time", () => {
  async function slowPerson() {
    const answer = gate();
    let forms = 0;
    const onElicit = () => ++forms && answer.opened;
    const session = await connectStdio({ args: ["--max-wait", "500"], onElicit });
    let reply = await session.begin(GATED);
    await eventually(async () => {
      reply = await session.answer(reply);
      expect(forms).toBe(1);
    });
    reply = await session.answer(reply);
    expect([reply.run.status, forms]).toEqual(["waiting", 1]);
    const shown = async () => (await session.ok("get_execution", { execution_id: reply.run.execution_id })).text;
    return { session, id: reply.run.execution_id, answer, shown };
  }

  test("still decides", async () => {
    const { answer, shown } = await slowPerson();
    answer.open(APPROVE);
    await eventually(async () => expect(await shown()).toContain("Do 2"));
  });

  test("is said to be too late where the step was decided elsewhere", async () => {
    const { session, id, answer, shown } = await slowPerson();
    await runCli(["deny", id, "--data", session.data]);
    answer.open(APPROVE);
    await eventually(async () =>
      expect(JSON.parse(await shown())).toMatchObject({
        status: "failed",
        notes: [expect.stringContaining("too late")],
      }),
    );
  });
});
