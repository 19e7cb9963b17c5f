import { expect, test } from "vitest";
import { decideCondition, evaluateExpression } from "../../src/language/conditions.ts";
import { selectPath } from "../../src/language/json-path.ts";

const variables = {
  five: "5\n",
  off: "false",
  yes: "Yes.",
  prose: "The tests look fine to me",
  quality: 'Here you go:\n```json\n{"score": 0.9, "tags": ["a", "b"]}\n```',
  list: "[1, 2, 3]",
  version: "1.1",
  nothing: null,
  id: "12345678901234567890",
  day: "2026-01-02",
};
const lookup = (name) => (Object.hasOwn(variables, name) ? variables[name] : undefined);

test.each([
  ["five > 3", true],
  ["five === 5", true],
  ["five * 2 + 1 == 11", true],
  ["{{five}} >= 6", false],
  ["off", false],
  ["!off && yes", true],
  ["not five == 4", true],
  ["not off and not (five < 2 or off)", true],
  ["quality.score >= 0.8", true],
  ["quality.tags[1] == 'b'", true],
  ["list.length == 3", true],
  ["contains(list, '2') && 'a' in quality.tags", true],
  ["prose.includes('fine')", true],
  [String.raw`matches(five, '^\d+\b')`, true],
  ["matches(prose, '(?i)TESTS')", true],
  ["version == '1.10'", false],
  ["id == '12345678901234567891'", false],
  ["day < '2026-02-01'", true],
  ["exists(missing) || exists(nothing) || exists(quality.other) || exists(missing.field)", false],
  ["missing == null", true],
  ["missing > 1 || five == 5", true],
  ["missing > 1 && five == 4", false],
  ["missing > 1 || five == 4", undefined],
  ["the tests look flaky", undefined],
  ["prose", undefined],
  ["!prose", undefined],
  ["prose > 3", undefined],
  ["prose != 3", undefined],
  ["prose + 1 == 3", undefined],
  ["prose == true", undefined],
  ["prose.score < 3", undefined],
  ["exists(prose.score)", undefined],
  ["missing == 'a'", undefined],
  ["five / 0 > 1", undefined],
  ["quality.constructor", undefined],
  ["process.exit(1)", undefined],
  ["five = 5", undefined],
])("%s is %s", (condition, truth) => {
  expect(decideCondition(condition, lookup)).toBe(truth);
});

test.each([
  ["five + 1", 6],
  ["'v' + 2", "v2"],
  ["version + ' #' + 2", "1.1 #2"],
  ["list + [4]", [1, 2, 3, 4]],
  ["{total: five * 1, best: quality.tags[0]}", { total: 5, best: "a" }],
  ["default(missing, 0) + 1", 1],
  ["five > 9 ? 'high' : 'low'", "low"],
])("%s has the value %j", (expression, value) => {
  expect(evaluateExpression(expression, lookup)).toEqual(value);
});

test("a pattern that would backtrack for ever is matched at once", () => {
  expect(decideCondition("matches(text, '^(a+)+$')", () => `${"a".repeat(5000)}!`)).toBe(false);
});

test.each([
  ["$.a[0].b", 1],
  ["a[*].b", [1, 2]],
  ["$..b", [1, 2]],
  ["$.missing", undefined],
  ["$.a[?(@.b > 1)].b", [2]],
  ["$.a[?@.b == $.a[0].b].b", [1]],
  ["$.a[?@.b > 5]", []],
  ["$.a[0:1]", [{ b: 1 }]],
  ["$.a[::-1].b", [2, 1]],
  ["$.a[1,0].b", [2, 1]],
])("the path %s selects %j", (path, value) => {
  expect(selectPath('{"a": [{"b": 1}, {"b": 2}]}', path)).toEqual(value);
});
