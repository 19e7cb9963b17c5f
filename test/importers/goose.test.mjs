import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { load } from "../support/mock-run.mjs";
import { FIXTURES, folderWith } from "./fixtures.mjs";
import { printed, runMocked } from "./mocked.mjs";

const soup = (answers, inputs) => runMocked(FIXTURES.goose, answers, { vegetable: "leek", ...inputs });
const recipe = (prompt, fields) => ({ title: "Test", prompt, parameters: [{ key: "a", default: "x y" }], ...fields });

describe("Goose", () => {
  it("carries over the parameters, the model and the response", () => {
    const { workflow, step, path, status, lint, warnings, variables } = soup({ recipe: { litres: 2 } });
    expect([path, status, lint, variables.result]).toEqual(["recipe check.1 check.2", "completed", [], { litres: 2 }]);
    expect(workflow.inputs).toMatchObject({
      vegetable: { required: true, enum: ["leek", "pea"] },
      guests: { default: 4 },
    });
    expect(step("recipe")).toMatchObject({ agent: "cook", output: { required: ["litres"] } });
    expect(warnings).toContainEqual(expect.stringContaining("like them: temperature"));
  });

  it.each([
    [{}, "You cook for 4 guests.\n\nPlan a soup with LEEK.\nKeep it plain."],
    [{ guests: 1 }, "You cook for 1 guests.\n\nPlan a soup with LEEK.\nUse a pan."],
    [{ spice: "mace" }, "You cook for 4 guests.\n\nPlan a soup with LEEK.\nAdd mace."],
  ])("fills its templates for %j", (inputs, text) => {
    expect(soup({}, inputs).textOf("recipe")).toBe(text);
  });

  it("cleans up and tries again while a check fails", () => {
    const mended = soup({ "check.1": [printed("", 1), printed("")] });
    expect([mended.path, mended.status]).toEqual(["recipe check.1! on_failure recipe check.1 check.2", "completed"]);
    const { path, ending } = soup({ "check.1": printed("", 1) });
    expect(path).toBe("recipe check.1! on_failure recipe check.1! on_failure recipe check.1!");
    expect(ending.error).toContain("still fail after 3 attempts");
  });

  it("keeps a parameter in a check data", () => {
    const retry = { max_retries: 0, checks: [{ type: "shell", command: "test -f {{ a }}" }] };
    expect(runMocked(recipe("Go", { retry })).callOf("check.1").command.values).toEqual({ STEPWISE_VALUE_1: "x y" });
  });

  it.each([
    ['{% raw %}{{ a }}{% endraw %} {# a remark #}{{ "{{" }} {{ a | indent(2) }}', "{{ a }} {{ x y", 0],
    ["{{ other }} {{ a | title }}", "{{ other }} {{ a | title }}", 2],
    [
      "{% for b in a %}{% if a %}{{ a }}{% endif %}{% endfor %}",
      "{% for b in a %}{% if a %}x y{% endif %}{% endfor %}",
      1,
    ],
  ])("shows %s", (prompt, text, warnings) => {
    const run = runMocked(recipe(prompt));
    expect([run.textOf("recipe"), run.warnings.length]).toEqual([text, warnings]);
  });

  it("gives a file parameter's content, also in the desktop app's wrapper", () => {
    const parameters = [{ key: "notes", input_type: "file", requirement: "required" }];
    const wrapped = { name: "Saved", recipe: recipe("Sum up: {{ notes }}", { parameters }) };
    const run = runMocked(wrapped, { "notes.read": printed("Buy leeks") }, { notes: "-n.txt" });
    expect([run.callOf("notes.read").command, run.textOf("recipe")]).toEqual([
      ["cat", "--", "-n.txt"],
      "Sum up: Buy leeks",
    ]);
  });

  it("names a sub-recipe by its title, with the values that it is given", () => {
    const sub_recipes = [{ name: "stock", path: "{{ recipe_dir }}/stock.yaml", values: { base: "{{ a }}" } }];
    const folder = folderWith({
      "a.json": JSON.stringify(recipe("Go", { sub_recipes })),
      "stock.yaml": "title: Make stock",
    });
    const { textOf, warnings } = runMocked({ file: join(folder, "a.json") });
    expect(textOf("recipe")).toContain('stock: the workflow "Make stock". Always give it: base = x y');
    expect(warnings).toEqual([expect.stringContaining("stock.yaml too")]);
  });

  it("refuses a check that it cannot run", () => {
    expect(() => load(recipe("Go", { retry: { max_retries: 1, checks: [{ type: "http" }] } }))).toThrow("is no check");
  });
});
