import { execFileSync } from "node:child_process";
import { describe, expect, test } from "vitest";
import { renderArguments, renderScript, scriptText } from "../../src/language/shell-command.ts";
import { renderText, renderValue } from "../../src/language/templates.ts";

const variables = {
  name: "Ada",
  count: 3,
  ten: "10",
  off: "false",
  user: { tags: ["x", "y"] },
  json: '{"a": {"b": [7]}}',
  list: '[{"n": 1}, {"n": 2}]',
  trap: "{{name}} {% if true %}x{% endif %}",
  "two words": "spaced",
};
const lookup = (name) => (Object.hasOwn(variables, name) ? variables[name] : undefined);

test.each([
  ["{{name}} has {{ count }}", "Ada has 3"],
  ["{{user}}", '{"tags":["x","y"]}'],
  ["{{user.tags[1]}} {{json.a.b[0]}}", "y 7"],
  ["{{json}}", '{"a": {"b": [7]}}'],
  ["{{ json | upcase }}", '{"A": {"B": [7]}}'],
  ["{{ name | upcase }} {{ list | map: 'n' | join: '+' }}", "ADA 1+2"],
  ["{{ missing | default: 'none' }}", "none"],
  ["{% for row in list %}{{row.n}}:{{row}}:{{forloop.index}} {% endfor %}", '1:{"n":1}:1 2:{"n":2}:2 '],
  ["{% if count > 2 %}{{name}} {{missing}}{% else %}no{% endif %}", "Ada {{missing}}"],
  ["{% if off %}go{% else %}{{off}}{% endif %} {% if off == 'false' %}same{% endif %}", "false same"],
  ["{% if ten == 10 %}a{% endif %}{% if ten != 10 %}b{% endif %}{% if ten == '10' %}c{% endif %}", "ac"],
  ["{% assign name = 'Bo' %}{{name}}", "Bo"],
  ["{% raw %}{{name}}{% endraw %} {{name}}", "{{name}} Ada"],
  [
    "{{missing}} {{user.nope}} {{ count + 1 }} {{ name | nofilter }} {{",
    "{{missing}} {{user.nope}} {{ count + 1 }} {{ name | nofilter }} {{",
  ],
  ["{% if %} {{name}}", "{% if %} Ada"],
  ["{% include 'package.json' %}", "{% include 'package.json' %}"],
  ["{{trap}}", variables.trap],
  ["{% if true %}{{trap}}{% endif %}", variables.trap],
  ["{{user.constructor}} {{toString}}", "{{user.constructor}} {{toString}}"],
])("%s", (template, text) => {
  expect(renderText(template, lookup)).toBe(text);
});

test("a parameter that is one placeholder keeps its type", () => {
  const parameters = { n: "{{count}}", deep: ["{{user}}", "n={{count}}"], unknown: "{{missing}}" };
  expect(renderValue(parameters, lookup)).toEqual({ n: 3, deep: [variables.user, "n=3"], unknown: "{{missing}}" });
});

test.each([
  "{% for a in (1..100000000) %}x{% endfor %}",
  "{% for a in (1..9000) %}{% for b in (1..9000) %}{% endfor %}{% endfor %}",
  "{% assign s = 'xxxxxxxx' %}{% for a in (1..40) %}{% assign s = s | append: s %}{% endfor %}",
  "{% capture s %}xxxxxxxx{% endcapture %}{% for a in (1..40) %}{% capture s %}{{s}}{{s}}{% endcapture %}{% endfor %}",
])("%s is stopped at the limits", (template) => {
  expect(() => renderText(template, lookup)).toThrow(/past its limits/);
});

describe.skipIf(process.platform === "win32")("a value in a text command stays data", () => {
  const values = [
    "a b  *",
    "'; echo no; '",
    '"; echo no; "',
    "$(echo no) `echo no` $HOME",
    "one\nEOF\ntwo\\",
    "",
    "{{v}}",
  ];
  test.each([
    "printf %s {{v}}",
    "printf %s '{{v}}'",
    'printf %s "{{v}}"',
    'printf %s "$(printf %s {{v}})"',
    "sh -c 'printf %s \"$1\"' _ {{v}}",
    "eval true; printf %s {{v}} || sh -c false",
    "# it's a comment\nprintf %s {{v}}",
    'text=$(cat <<EOF\n{{v}}\nEOF\n)\nprintf %s "$text"',
  ])("%j", (command) => {
    for (const value of values) {
      const script = renderScript(command, () => value);
      expect(execFileSync("sh", ["-c", scriptText(script)], { encoding: "utf8" })).toBe(value);
    }
  });

  test.each([
    [["env", "A=1", "sh", "-c", "printf %s {{v}}"]],
    [["sh", "-e", "-c", "--", 'printf %s "{{v}}"']],
    [["sh", "-c", 'printf %s "$1"', "_", "{{v}}"]],
  ])("%j", (words) => {
    for (const value of values) {
      const [program, ...rest] = renderArguments(words, () => value);
      expect(execFileSync(program, rest, { encoding: "utf8" })).toBe(value);
    }
  });

  test.each([
    `bash -c 'echo "{{v}}"'`,
    'sudo /bin/bash -o pipefail -ec "echo {{v}}"',
    'cd x && eval "echo {{v}}"',
    "ssh host echo {{v}}",
    "sh <<EOF\necho {{v}}\nEOF",
    "echo echo {{v}} | sh",
    "[[ {{v}} -eq 1 ]]",
  ])("%j would parse it again, so only a plain word is taken", (command) => {
    expect(() => renderScript(command, () => "$(id)")).toThrow(/Pass it through env/);
    expect(renderScript(command, () => "plain").script).toContain("plain");
  });

  test("where it could not, the step is refused", () => {
    expect(() => renderScript("echo $(( {{v}} ))", () => "a[$(id)]")).toThrow(/arithmetic/);
    expect(() => renderScript("{% echo v %}", () => "; id")).toThrow(/cannot use the echo/);
  });
});
