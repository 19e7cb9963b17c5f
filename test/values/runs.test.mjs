// Values on their way through a real server.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { beforeAll, describe, expect, test } from "vitest";
import { folderWithConfig, settled } from "../support/connectors.mjs";
import { connectStdio, ROOT, startHttp } from "../support/server.mjs";
import { anyJson, anyText, longId } from "./arbitraries.mjs";

const ID = "1234567890123456789";
const fixture = (name) => readFileSync(join(ROOT, "test", "fixtures", "values", `${name}.yaml`), "utf8");
const node = (script, ...words) => ["node", "-e", script, ...words];
const shell = (command, fields) => ({ action: "shell", command, save_result_as: "out", ...fields });
const compute = (value, name = "out") => ({ action: "transform", value, save_result_as: name });

describe.skipIf(process.platform === "win32")("with commands", () => {
  let session;
  beforeAll(async () => {
    const data = folderWithConfig({ shell: { allow: ["node", "printf", "cat"] } });
    session = await connectStdio({ data, args: ["--allow-shell"] });
  });
  const ending = async (workflow, inputs) => (await settled(session, session.begin(workflow, inputs))).json;
  const runFile = async (name) => {
    const id = await session.create(fixture(name));
    return (await settled(session, session.ok("start_workflow", { id }))).json;
  };

  test.each([
    ["long-id", { said: { stdout: `delete ${ID}\n` } }],
    ["two-versions", { same: false, listed: false, literal: false, zeros: false }],
    ["final-newline", { tag: "same", re: true, eq: true, ls: { stdout: "/usr\n" }, dir: { stdout: "/usr\n" } }],
    ["long-output", { n: 3000 }],
  ])("%s.yaml gives the right values", async (name, variables) => {
    expect(await runFile(name)).toMatchObject({ status: "completed", final_variables: variables });
  });

  test.runIf(process.platform === "linux")(
    "a value too long for an argument is named, and stdin carries it",
    async () => {
      expect((await runFile("long-argument")).error).toMatch(
        /\{\{text\}\} makes 150000 bytes.*131072.*stdin: "\{\{text\}\}"/,
      );
      const steps = [shell("wc -c", { stdin: "{{text}}" })];
      expect((await ending({ steps }, { text: "é".repeat(200_000) })).final_variables.out.stdout).toBe("400000\n");
    },
  );

  test("a long id from a model keeps its digits in save_fields, a schema and a command", async () => {
    const output = { type: "object", properties: { id: { type: "integer", minimum: 1 } } };
    const steps = [
      { action: "extract", description: "Find it", output, save_fields: { id: "$.id" } },
      shell(["printf", "%s %s", "{{id}}", "{{id | plus: 1}}"]),
    ];
    const reply = await settled(session, session.answer(await session.begin({ steps }), `{"id": ${ID}}`));
    expect(reply.json.final_variables.out.stdout).toBe(`${ID} 1234567890123456790`);
  });

  test("a command's line acts as that line wherever it was copied to, and stdin gets all of it", async () => {
    const steps = [
      shell("echo /usr", { save_result_as: undefined, save_fields: { printed: "stdout" } }),
      compute("printed", "folder"),
      shell(`printf '%s|' {{folder}} {{folder | append: "/bin"}} "$DIR" "$PWD" {{given}}; cat`, {
        env: { DIR: "{{folder}}" },
        working_dir: "{{folder}}",
        stdin: "{{folder}}",
      }),
    ];
    const { final_variables } = await ending({ steps }, { given: "typed\n" });
    expect(final_variables.out.stdout).toBe("/usr|/usr/bin|/usr|/usr|typed\n|/usr\n");
  });

  test.each([
    ["its length", compute("big.stdout.length")],
    ["a field", compute("big.stdout[0]")],
    ["a search that finds nothing", compute("contains(big.stdout, 'needle')")],
    ["a pattern that finds nothing", compute("matches(big.stdout, 'needle')")],
    ["a filter", compute("{{ big.stdout | size }}")],
    ["a tag", compute("{% if big.stdout contains 'needle' %}yes{% endif %}")],
    ["a loop", { action: "loop", over: "big.stdout", steps: ["inner"] }],
    ["a command's input", shell(["cat"], { stdin: "{{big.stdout}}" })],
  ])("output that was cut is not taken for the whole by %s", async (_, step) => {
    const big = shell(node("const x = 'x'.repeat(6e5); console.log(JSON.stringify([x, 'needle', x]))"), {
      save_result_as: "big",
    });
    const steps = [big, step, { id: "inner", action: "end" }];
    expect(await ending({ steps })).toMatchObject({
      status: "failed",
      error: expect.stringContaining("middle was left out"),
    });
  });

  test("any text comes out of an argument, a script, a variable and stdin as it went in", async () => {
    const texts = fc.sample(anyText, { seed: 20261224, numRuns: 40 });
    const script = `printf '%s' {{text}} '{{text}}' "{{text}}" "$TEXT"; cat`;
    const steps = [
      { action: "loop", over: "texts", as: "text", steps: ["print"], concurrency: 8, save_result_as: "all" },
      shell(script, { id: "print", env: { TEXT: "{{text}}" }, stdin: "{{text}}" }),
    ];
    const { all } = (await ending({ steps, outputs: ["all"] }, { texts })).final_variables;
    expect(all.map(({ stdout }) => stdout)).toEqual(texts.map((text) => text.repeat(5)));
  });
});

test("any value comes out of an input, a template, the store and a restart as it went in", async () => {
  const values = fc.sample(anyJson, { seed: 20261224, numRuns: 150 });
  const first = await connectStdio({ args: ["--max-reply", "500000"] });
  const steps = [
    { action: "loop", over: "values", steps: ["copy"], save_result_as: "all" },
    { id: "copy", ...compute({ copy: "{{item}}" }) },
    { action: "prompt", description: "Wait" },
  ];
  const reply = await first.begin({ steps, outputs: ["all"] }, { values });
  await first.kill();
  const second = await connectStdio({ data: first.data, args: ["--max-reply", "500000"] });
  const { all } = (await second.answer(reply, "done")).json.final_variables;
  expect(all.map(({ copy }) => copy)).toEqual(JSON.parse(JSON.stringify(values)));
});

test("a long number in a request itself keeps its digits, and counts as a number", async () => {
  const { url } = await startHttp();
  const call = async (name, text) => {
    const body = `{"jsonrpc":"2.0","id":1,"method":"tools/call","params":{"name":"${name}","arguments":${text}}}`;
    const response = await fetch(url, { method: "POST", body, headers: { "content-type": "application/json" } });
    return JSON.parse((await response.json()).result.content[0].text);
  };
  const steps = JSON.stringify([compute("id - 1", "before"), compute("id > 9", "large")]);
  const inputs = '{"id": {"type": "number", "min": 1, "max": 9223372036854775807}}';
  await call("create_workflow", `{"workflow": {"name": "Ids", "inputs": ${inputs}, "steps": ${steps}}}`);
  for (const id of fc.sample(longId, { seed: 20261224, numRuns: 5 })) {
    const { final_variables } = await call("start_workflow", `{"id": "Ids", "inputs": {"id": ${id}}}`);
    expect([`${final_variables.id}`, `${final_variables.before}`, final_variables.large]).toEqual([
      id,
      `${BigInt(id) - 1n}`,
      true,
    ]);
  }
});
