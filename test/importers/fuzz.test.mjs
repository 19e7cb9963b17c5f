import { existsSync, statSync } from "node:fs";
import { fileURLToPath } from "node:url";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { parse } from "yaml";
import { convertBytes, convertData, convertText, findWorkflowFiles } from "../../src/importers/convert.ts";
import { literal } from "../../src/importers/text.ts";
import { renderText } from "../../src/language/templates.ts";
import { StepwiseError } from "../../src/shared/errors.ts";
import { validateWorkflow } from "../../src/workflow/validate.ts";
import { FIXTURES, textOf } from "./fixtures.mjs";

const SHARED = fileURLToPath(new URL("../../../shared/formats", import.meta.url));
const small = existsSync(SHARED) ? findWorkflowFiles(SHARED).filter((file) => statSync(file).size < 5000) : [];
const WORKRAIL = {
  id: "tidy",
  name: "Tidy",
  steps: [
    { id: "look", title: "Look", prompt: "Look around", runCondition: { var: "dirty", equals: true } },
    { id: "each", title: "Each", type: "loop", loop: { type: "for", count: 2, maxIterations: 3 }, body: "look" },
  ],
};
const HAMMER =
  '---\ntitle: Hi\n---\n```mermaid\nstateDiagram-v2\n[*] --> a\na --> b: result == "x"\nb --> [*]\n```\n## Actions\n- a: log "hi"\n';
const TEXTS = [...Object.values(FIXTURES), ...small.map((file) => ({ file }))]
  .map(textOf)
  .concat(HAMMER, JSON.stringify(WORKRAIL));
const YAML = [FIXTURES.sweny, FIXTURES.archon, FIXTURES.specKit, FIXTURES.goose].map((fixture) =>
  parse(textOf(fixture)),
);
const DATA = [...YAML, JSON.parse(textOf(FIXTURES.pmc)), WORKRAIL];
const PIECES = [
  "\n",
  "  ",
  "{",
  "}",
  "{{",
  "}}",
  "{%",
  "%}",
  " raw ",
  " endraw ",
  "-",
  "[",
  '"',
  ": ",
  "*a",
  "&a ",
  "```",
  "---",
  "## ",
  "1. ",
  "$",
  "__proto__",
  "\\",
];
const SETTINGS = { seed: 5, numRuns: Number(process.env.FUZZ_RUNS ?? 300) };

/** Whatever goes in, what comes out is a workflow to validate or an error for the user. */
function expectOrderly(convert) {
  try {
    const { workflow, locate } = convert();
    const { errors, warnings } = validateWorkflow(workflow);
    for (const { path } of [...errors, ...warnings].slice(0, 3)) locate(path);
  } catch (error) {
    expect(error instanceof StepwiseError, error.stack).toBe(true);
  }
}

function placesIn(value) {
  const keys = typeof value === "object" && value !== null ? Object.keys(value) : [];
  return keys.flatMap((key) => [[value, key], ...placesIn(value[key])]);
}

describe("fuzzing", { timeout: 120_000 }, () => {
  it("survives edited text", () => {
    const edit = fc.tuple(fc.nat(), fc.nat(40), fc.constantFrom("", ...PIECES));
    const apply = (text, [at, length, piece]) =>
      text.slice(0, at % text.length) + piece + text.slice((at % text.length) + length);
    const property = fc.property(fc.constantFrom(...TEXTS), fc.array(edit, { maxLength: 4 }), (text, edits) =>
      expectOrderly(() => convertText(edits.reduce(apply, text))),
    );
    fc.assert(property, SETTINGS);
  });

  it("survives any value in any field", () => {
    const value = fc.oneof(
      fc.jsonValue({ maxDepth: 2 }),
      fc.constantFrom("constructor", "__proto__", "end", "", { toString: 1 }),
    );
    const property = fc.property(
      fc.constantFrom(...DATA),
      fc.array(fc.tuple(fc.nat(), value), { maxLength: 3 }),
      (original, edits) => {
        const data = structuredClone(original);
        const places = placesIn(data);
        for (const [at, replacement] of edits) {
          const [holder, key] = places[at % places.length];
          holder[key] = replacement;
        }
        expectOrderly(() => convertData(data));
      },
    );
    fc.assert(property, SETTINGS);
  });

  it("survives, in each field, an object that cannot be made text", () => {
    for (const data of structuredClone(DATA)) {
      for (const [holder, key] of placesIn(data)) {
        const original = holder[key];
        holder[key] = { toString: 1 };
        expectOrderly(() => convertData(data));
        holder[key] = original;
      }
    }
  });

  it("survives any bytes", () => {
    const name = fc.constantFrom("a.json", "a.yml", "a.md");
    fc.assert(
      fc.property(fc.uint8Array(), name, (bytes, fileName) => expectOrderly(() => convertBytes(bytes, fileName))),
      SETTINGS,
    );
  });

  it("shows literal text as it is", () => {
    const text = fc.string({ unit: fc.constantFrom(...PIECES, "a", "{% raw %}", "{% endraw %}", "{{a}}") });
    fc.assert(
      fc.property(text, (given) => renderText(literal(given), () => "filled") === given),
      SETTINGS,
    );
  });

  // Work that grows with the square of the size would take minutes on these.
  const openings = { markdown: "# T\n## Parameters\n## Step 1\n", yaml: "name: a\nsteps:\n", json: '{"steps": ' };
  const units = [" ", "\n", "[", "{", "`", "{{#if a}}", "- ", "1. a\n", "```a\n", "<!--\n", "go to step 1 ", "{% "];
  it.each(Object.entries(openings))("ends on a long run of one thing in %s", (_, opening) => {
    for (const unit of units) expectOrderly(() => convertText(`${opening}${unit.repeat(300_000 / unit.length)}x`));
  });
});
