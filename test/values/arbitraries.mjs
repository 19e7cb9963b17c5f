import fc from "fast-check";

const TRICKY = [
  "3.10",
  "01234",
  "1e3",
  "1234567890123456789",
  "no",
  "false",
  "null",
  "~",
  "a: b",
  "a #b",
  "{{x}}",
  "{% if",
  "100%",
];
const SYNTAX = [..."'\"\\$`\n\t ;*-é😀", "$(id)", "\r\n", "[1]", '{"a":1}'];

export const longId = fc.bigInt({ min: 2n ** 53n, max: 2n ** 63n - 2n }).map(String);
/** Without the zero byte, which no argument can hold. */
export const anyText = fc
  .array(fc.oneof(fc.constantFrom(...TRICKY, ...SYNTAX), fc.string({ unit: "grapheme", maxLength: 3 })), {
    maxLength: 4,
  })
  .map((parts) => parts.join("").replaceAll("\0", ""));
export const anyJson = fc.oneof(
  anyText,
  fc.jsonValue({ maxDepth: 2 }),
  fc.dictionary(anyText, anyText, { maxKeys: 2 }),
);
