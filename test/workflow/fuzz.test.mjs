import fc from "fast-check";
import { expect, test } from "vitest";
import { decideCondition } from "../../src/language/conditions.ts";
import { renderScript } from "../../src/language/shell-command.ts";
import { renderText } from "../../src/language/templates.ts";
import { StepwiseError } from "../../src/shared/errors.ts";
import { ACTIONS, stepSchema } from "../../src/workflow/schema.ts";
import { validateWorkflow } from "../../src/workflow/validate.ts";

const SETTINGS = { seed: 20261221, numRuns: 4000 };
const soup = (pieces) =>
  fc
    .array(fc.oneof({ weight: 9, arbitrary: fc.constantFrom(...pieces) }, fc.string({ maxLength: 3 })), {
      maxLength: 16,
    })
    .map((parts) => parts.join(""));
const condition = soup([
  ..."ab.,()[]{}:?!+-*/%'\"\\ 01",
  " and ",
  " or ",
  "not ",
  "==",
  ">=",
  "&&",
  " in ",
  "matches(",
  "exists(",
  "length",
  "{{",
  "}}",
  "this",
]);
const template = soup([
  ..."ab.|:'\"- \n`#",
  "{{",
  "}}",
  "{%",
  "%}",
  "{{a}}",
  "{% if a %}",
  "{% endif %}",
  "{% for b in a %}",
  "{% endfor %}",
  "{% raw %}",
  "{% endraw %}",
  "upcase",
  "default:",
  "$(",
  ")",
  "<<E",
]);

/** An error written for the user is a fine result. Any other is a crash. */
function orRefusal(work) {
  try {
    return work();
  } catch (error) {
    if (error instanceof StepwiseError) return "refused";
    throw error;
  }
}

test("any condition is true, false, undecidable or refused", () => {
  fc.assert(
    fc.property(condition, fc.jsonValue(), (text, value) => {
      expect([true, false, undefined, "refused"]).toContain(orRefusal(() => decideCondition(text, () => value)));
    }),
    SETTINGS,
  );
});

test("any template renders as text, in a command too", () => {
  fc.assert(
    fc.property(template, fc.jsonValue(), (text, value) => {
      expect(orRefusal(() => renderText(text, () => value))).toBeTypeOf("string");
      expect(orRefusal(() => renderScript(text, () => value).script)).toBeTypeOf("string");
    }),
    SETTINGS,
  );
});

test("any workflow is accepted or has its errors listed", () => {
  const value = fc.oneof(
    fc.jsonValue({ maxDepth: 2 }),
    condition,
    template,
    fc.nat(3),
    fc.array(fc.nat(3)),
    fc.constant([{ if: "a" }]),
  );
  const fields = fc.dictionary(fc.constantFrom(...Object.keys(stepSchema.shape)), value, { maxKeys: 5 });
  const step = fc.tuple(fc.constantFrom(...ACTIONS), fields).map(([action, rest]) => ({ action, ...rest }));
  fc.assert(
    fc.property(fc.array(step, { maxLength: 4 }), value, (steps, inputs) => {
      expect(validateWorkflow({ name: "W", steps, inputs }).errors).toBeInstanceOf(Array);
    }),
    SETTINGS,
  );
});

test.each(["{{", "{%", "{% raw %}", "(", "[", "!", "'", "```", "a.", "{{a|", " ", "{{a}}", "{% if a %}"])(
  "a long run of %j ends",
  (piece) => {
    const text = piece.repeat(400_000 / piece.length);
    const steps = [{ action: "transform", description: text, value: text, if: text.slice(0, 3999) }];
    expect(orRefusal(() => renderText(text, () => "x"))).toBeTypeOf("string");
    expect(validateWorkflow({ name: "W", steps }).errors).toEqual([]);
  },
);
