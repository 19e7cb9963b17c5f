import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import fc from "fast-check";
import { expect, test } from "vitest";
import { convertText } from "../../src/importers/convert.ts";
import { exportWorkflow } from "../../src/importers/export.ts";
import { evaluateExpression } from "../../src/language/conditions.ts";
import { schemaProblems } from "../../src/language/output-schema.ts";
import { renderScript, scriptText } from "../../src/language/shell-command.ts";
import { renderText } from "../../src/language/templates.ts";
import { compareNumbers, parseExactly } from "../../src/shared/numbers.ts";
import { readTypedYaml } from "../../src/studio/editor/typed-yaml.ts";
import { anyJson, anyText, longId } from "./arbitraries.mjs";

const SETTINGS = { seed: 20261224, numRuns: 500 };
const ID = "1234567890123456789";
const fixture = (name) => readFileSync(new URL(`../fixtures/values/${name}.yaml`, import.meta.url), "utf8");
const variables = {
  id: ID,
  report: "100% done",
  n: 3,
  line: "ok\n",
  ten: "10",
  nine: "9",
  word: "café",
  day: "2026-01-05",
};
const lookup = (name) => variables[name];

test("JSON that a program wrote reads back as it was", () => {
  const property = fc.property(anyJson, (value) => {
    expect(parseExactly(JSON.stringify(value, null, 1))).toEqual(JSON.parse(JSON.stringify(value)));
  });
  fc.assert(property, SETTINGS);
});

test("any numeral in JSON keeps its value, whatever text stands beside it", () => {
  const numeral = fc.stringMatching(/^-?[1-9]\d{0,24}(\.\d{1,24})?(e-?\d{1,2}|e[1-4]\d\d)?$/);
  const property = fc.property(numeral, anyText, (typed, text) => {
    const [before, number, after] = parseExactly(
      `[${JSON.stringify(text)},${typed},${JSON.stringify(`${text} ${typed}`)}]`,
    );
    expect([before, compareNumbers(number, typed), after]).toEqual([text, 0, `${text} ${typed}`]);
  });
  fc.assert(property, SETTINGS);
});

test("long ids compare and subtract as whole numbers do", () => {
  const property = fc.property(longId, fc.bigInt({ min: -2n, max: 2n }), (id, apart) => {
    const other = BigInt(id) + apart;
    const values = evaluateExpression(`[id == ${other}, id < ${other}, ${other} - id]`, () => parseExactly(id));
    expect(values).toEqual([apart === 0n, apart > 0n, Number(apart)]);
  });
  fc.assert(property, SETTINGS);
});

test("any text in a condition reads as it does in JSON", () => {
  const property = fc.property(anyText, (text) => {
    const units = text.split("").map((unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`);
    expect(evaluateExpression(`'${units.join("")}'`, lookup)).toBe(text);
  });
  fc.assert(property, SETTINGS);
});

test("any value comes out of a template as it went in, with or without tags", () => {
  const template =
    "{{v}}{% if 'a%' contains '%' %}{{v}}{% endif %}{% for i in (1..1) %}{{ v | append: '' }}{% endfor %}";
  fc.assert(
    fc.property(
      anyText,
      (text) => renderText(template, (name) => (name === "v" ? text : undefined)) === text.repeat(3),
    ),
    SETTINGS,
  );
});

test.skipIf(process.platform === "win32")("any value comes out of any quoting in a real shell as it went in", () => {
  const PLACES = ["{{v}}", "'{{v}}'", '"{{v}}"', `"$(printf %s. {{v}} | sed '$ s/.$/!/')"`, `''{{v}}""`, `\\'{{v}}`];
  const expected = (place, text) => (place.includes("sed") ? `${text}!` : place.startsWith("\\") ? `'${text}` : text);
  const cases = fc.sample(fc.tuple(fc.array(fc.constantFrom(...PLACES), { minLength: 1, maxLength: 3 }), anyText), {
    ...SETTINGS,
    numRuns: 200,
  });
  const scripts = cases.map(([places, text]) =>
    scriptText(renderScript(`printf '%s\\0' ${places.join("")} # it's {{v}}`, () => text)),
  );
  const printed = execFileSync("sh", { input: scripts.join("\n"), encoding: "utf8" }).split("\0");
  expect(printed.slice(0, -1)).toEqual(
    cases.map(([places, text]) => places.map((place) => expected(place, text)).join("")),
  );
});

test.each(["json", "yaml"])("any value reads back from an export as %s, without a warning", (format) => {
  const property = fc.property(anyJson, (value) => {
    const workflow = JSON.parse(JSON.stringify({ name: "W", steps: [{ action: "tool_call", parameters: { value } }] }));
    expect(convertText(exportWorkflow(workflow, format))).toMatchObject({ workflow, warnings: [] });
  });
  fc.assert(property, SETTINGS);
});

test.each([
  ["ten == 10.0", true],
  ["ten == '10.0'", false],
  ["7 in ['007']", true],
  [String.raw`word == 'caf\u00e9' && word == "caf\u{e9}"`, true],
  [String.raw`matches(word, '^caf\u00e9$') && !matches(word, 'caf\u002e')`, true],
  [String.raw`matches(line, '^ok$') && matches(line, 'ok\n')`, true],
  ["id && id > 0 && id % 10 == 9", true],
  ["9007199254740991 + 2", "9007199254740993"],
  ["1e400 > 1", true],
])("%s is %j", (expression, value) => {
  expect(evaluateExpression(expression, lookup)).toBe(value);
});

test.each([
  ['{% if report contains "100%" %}yes{% else %}no{% endif %}', "yes"],
  ['{% assign year = day | date: "%Y" %}{{year}}', "2026"],
  ["{% for i in (1..n) %}{{i}}{% endfor %}", "123"],
  ["{% case line %}{% when 'ok' %}yes{% endcase %}", "yes"],
  ["{% if ten > nine %}yes{% endif %}", "yes"],
  [`{% if id == ${ID} %}a{% endif %}{% if id == 1234567890123456788 %}b{% endif %}`, "a"],
  [`{% raw %}{% case ${ID} %}{% endraw %}`, `{% case ${ID} %}`],
])("%s gives %s", (template, text) => {
  expect(renderText(template, lookup)).toBe(text);
});

test.each([
  [{ multipleOf: 0.01 }, 19.99, true],
  [{ multipleOf: 0.01 }, 19.999, false],
  [{ contains: { const: 1 }, minContains: 2 }, [1, 2], false],
  [{ contains: { const: 1 }, minContains: 2 }, [1, 1], true],
  [{ dependentSchemas: { card: { required: ["address"] } } }, { card: 1 }, false],
  [{ items: [{ type: "string" }], additionalItems: false }, ["a", "b"], false],
  [{ items: [{ type: "string" }] }, ["a", 2], true],
  [{ items: { type: "integer", maximum: "9223372036854775807" } }, [ID], true],
  [{ items: { type: "integer", maximum: 5 } }, [ID], false],
  [{ items: { type: "string" } }, [ID], true],
  [{ items: { type: "integer" } }, ["12"], false],
])("the schema %j takes %j: %s", (schema, value, fits) => {
  expect(schemaProblems(schema, value, "result").length === 0).toBe(fits);
});

test("a file's numbers are as typed where text is wanted, and elsewhere each gets a warning", () => {
  const { workflow, warnings } = convertText(fixture("numbers-as-typed"));
  expect(workflow).toMatchObject({
    inputs: {
      py: { default: "3.10" },
      zip: { default: "01234" },
      country: { default: "no" },
      day: { default: "2026-01-05" },
    },
    steps: [{}, { parameters: { channel: ID } }, { command: ["chmod", "0644", "file"], env: { PY: "3.10" } }],
  });
  expect(warnings.map((warning) => warning.split(" was read")[0])).toEqual([
    "steps[0].over[1]: 3.10",
    "steps[1].parameters.version: 3.10",
    "steps[1].parameters.month: 08",
    "steps[1].parameters.commit: 1234e56",
    "steps[1].parameters.mode: 0644",
  ]);
});

test.each([
  [
    "JSON",
    '{"name": "W", "max_cost_usd": 0.50, "steps": [{"action": "shell", "command": ["use", 3.10], "timeout_ms": 1e3}]}',
  ],
  [
    "Markdown",
    "---\nmax_cost_usd: 0.50\n---\n# W\n## use\n```yaml\naction: shell\ncommand: [use, 3.10]\ntimeout_ms: 1e3\n```",
  ],
])("the same holds in %s, where a number that is wanted needs no warning", (_, text) => {
  const workflow = { max_cost_usd: 0.5, steps: [{ command: ["use", "3.10"], timeout_ms: 1000 }] };
  expect(convertText(text)).toMatchObject({ workflow, warnings: [] });
});

test("Studio's source keeps numbers as typed too", () => {
  expect(readTypedYaml(`{v: 3.10, id: ${ID}, n: 5, timeout_ms: 1e3}`)).toEqual({
    data: { v: "3.10", id: ID, n: 5, timeout_ms: 1000 },
    keptAsText: ["3.10", ID],
  });
});

test.each([
  [fixture("hash"), 1],
  ["---\nname: review\ndescription: Use when PR #12 is open\n---\n1. Read\n2. Comment", 1],
  ["---\nname: review\ndescription: Review PR #12\nargument-hint: [a] [b]\n---\n1. Read\n2. Comment", 1],
  ["name: W\nsteps:\n  - action: notify\n    channel: #releases\n", 1],
  ["name: W\nsteps:\n  - description: Explain the # sign\n", 1],
  [
    "name: W # the name\nsteps: # in order\n  - action: notify #plain\n    message: Say hello  #polite\n    name: 'a #b'",
    0,
  ],
])("a comment that cuts a sentence short gets a warning: %j", (text, count) => {
  expect(convertText(text).warnings.filter((warning) => warning.includes("for a comment"))).toHaveLength(count);
});
