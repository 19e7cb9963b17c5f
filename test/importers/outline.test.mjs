import { fileURLToPath } from "node:url";
import { describe, expect, it } from "vitest";
import { convertFile, convertText } from "../../src/importers/convert.ts";
import { load, mockRun } from "../support/mock-run.mjs";
import { errorOf, folderWith, textOf } from "./fixtures.mjs";

const procedure = (name) => ({
  file: fileURLToPath(new URL(`../fixtures/import/procedures/${name}.md`, import.meta.url)),
});
const outlineOf = ({ outline }) => outline.steps.map(({ id, title }) => `${id} ${title}`);
const titles = (text) => convertText(text).outline.steps.map(({ title }) => title);
const chosen = (text, heading) => convertFile(`${folderWith({ "a.md": text })}/a.md`, undefined, heading);

describe("the steps of a procedure", () => {
  it.each([
    ["worked-example", ["1 Find the sale", "2 Pay it back"]],
    ["sub-steps", ["1 Make a branch", "2 Push", "3 Open the request"]],
    ["second-list", ["1 Write the draft.", "2 Check the draft.", "3 Publish it. This is the last thing you do."]],
    ["unnumbered-stages", ["setup Setup", "1 Copy the files", "2 Switch the name", "finish Finish"]],
    ["chinese-ordinals", ["1 停止写入", "2 导出", "3 恢复服务"]],
  ])("are found in %s, and no line is lost", (name, steps) => {
    const source = procedure(name);
    expect(outlineOf(convertFile(source.file))).toEqual(steps);
    const { workflow, path } = mockRun(source);
    expect(path).toHaveLength(steps.length);
    const kept = [...workflow.context, ...workflow.steps.map(({ description }) => description)].join("\n").split("\n");
    expect(kept).toEqual(expect.arrayContaining(textOf(source).split("\n").filter(Boolean)));
  });

  it("leave an example as context that cannot be taken for an order", () => {
    const { steps, context } = load(procedure("worked-example")).workflow;
    expect(JSON.stringify(steps)).not.toContain("4711");
    expect(context.at(-1)).toMatch(/^This is only an example\. Do not carry it out.*shop refund 4711/s);
  });

  it.each([
    ["第一步：A", "第二步：B"],
    ["步骤一 A", "步骤二 B"],
    ["一、A", "二、B"],
    ["1단계: A", "2단계: B"],
    ["ステップ１：A", "ステップ２：B"],
    ["① A", "② B"],
    ["1️⃣ A", "2️⃣ B"],
    ["Paso 1: A", "Paso 2: B"],
    ["Hatua 1: A", "Hatua 2: B"],
    ["الخطوة ١: A", "الخطوة ٢: B"],
    ["चरण १: A", "चरण २: B"],
    ["Phase I: A", "Phase II: B"],
    ["Step one: A", "Step two: B"],
    ["Step 1/2: A", "Step 2/2: B"],
  ])("are numbered as in %s", (first, second) => {
    const conversion = convertText(`# T\n## ${first}\nx\n## ${second}\ny`);
    expect([outlineOf(conversion), conversion.warnings]).toEqual([["1 A", "2 B"], []]);
  });

  it.each([
    "1、A\n2、B",
    "1. A\n1. B",
    "1. A\n  1. inner\n  2. inner\n2. B",
    "1. A\n\nProse at the margin.\n2. B",
    "**1. A**\n- x\n**2. B**",
    "Step 1: A\nStep 2: B",
    "## Steps\n- [ ] A\n- [ ] B",
    "## Step 1: A\n### Step 2: B",
    "## Steps\n1. A\n2. B\n## Output format\n1. Summary\n2. Risks\n3. Verdict",
    "1. A\n2. B\n\nUse this template:\n\n1. Summary\n2. Risks",
    "1. A\n2. B\n\n<example>\n## Step 1: x\n## Step 2: y\n</example>",
    "## 1. A\n## 2. B\n## Troubleshooting\n### Step 1: x\n### Step 2: y",
    "## 1. Purpose\nx\n## 2. Scope\ny\n## 3. Procedure\n### 3.1 A\n### 3.2 B\n## 4. References",
    "## Summary\n1. a\n2. b\n## Step 1: A\n## Step 2: B",
    "## Phase 1: All\n### Step 1: A\n### Step 2: B",
    `1. A\n   ${"- ".repeat(200)}deep\n2. B`,
  ])("are A and B in %j", (text) => {
    expect(titles(`# T\n\n${text}`)).toEqual(["A", "B"]);
  });

  it("include a stage between two numbered ones, but not a table that one of them uses", () => {
    const text = "# T\n## 1. A\nx\n## Severity rules\nHigh.\n## Wait a day\ny\n## 2. B\nz";
    const { workflow, warnings } = load(text);
    expect(workflow.steps.map(({ id }) => id)).toEqual([1, "wait-a-day", 2]);
    expect(workflow.steps[0].description).toContain("High.");
    expect(warnings).toEqual([expect.stringContaining('"Wait a day"')]);
  });

  it("keep the phases that an outline calls for ahead of a closing stage", () => {
    const text = "## Outline\n1. **A**: do Phase 1 and Phase 2\n## Clean-up\nx\n## Phase 1: B\n## Phase 2: C";
    expect(titles(text)).toEqual(["A", "B", "C", "Clean-up"]);
  });

  it("go on through the stages of a runbook", () => {
    const text = "# Disk full\n## Meaning\nx\n## Diagnosis\n1. A\n2. B\n## Mitigation\nFree some space.";
    expect(outlineOf(convertText(text))).toEqual(["1 A", "2 B", "mitigation Mitigation"]);
  });
});

describe("the shape of a text", () => {
  const shell = "```sh\nls\n```";
  const numbered = (names) => names.map((name, index) => `## ${index + 1}. ${name}\nx`).join("\n");
  const colours = "Red Green Blue Black White Grey Pink Brown Gold".split(" ");

  it.each([
    ["a checklist", "- [ ] A\n  More on it.\n- [ ] B", ["A", "B"]],
    ["checklists under any titles", "## Kabla\n- [ ] a\n## Baada\n- [ ] b\n## Notes\nx", ["Kabla", "Baada"]],
    ["stages with subtitles", "## Symptoms\nx\n## Triage\nx\n## Fix: one owner\nx", ["Triage", "Fix: one owner"]],
    ["numbers with a prefix", "## K4.1 - A\nx\n## K4.2 - B\nx", ["A", "B"]],
    ["an order that mentions examples", "## How to refresh the examples\n### Step 1: A\n### Step 2: B", ["A", "B"]],
  ])("gives the steps of %s", (_, body, steps) => {
    expect(titles(`# T\n${body}`)).toEqual(steps);
  });

  it.each([
    ["a late set-up", "## Steps\n1. A\n2. B\n## Setup\nx", "Setup"],
    ["a distant stage", "## Steps\n1. A\n2. B\n## Red\nx\n## Green\nx\n## Blue\nx\n## Validation\nx", "Validation"],
    ["commands that follow the steps", `## Step 1: A\n## Step 2: B\n## Mwisho\n${shell}`, "Mwisho"],
    ["commands that outweigh them", `## Kwanza\n${shell}\n${"x ".repeat(20)}\n## Steps\n1. A\n2. B`, "Kwanza"],
  ])("leaves %s as context, and says so", (_, body, title) => {
    const text = `# T\n${body}`;
    expect(titles(text)).toEqual(["A", "B"]);
    expect(convertText(text).warnings).toEqual([expect.stringContaining(`stay as context: "${title}"`)]);
  });

  it.each([
    ["many chapters", numbered([...colours, "Examples"]), "1. Red"],
    ["what a tool does", `This opens a form that asks for:\n1. A\n2. B\n\n${"Then wait. ".repeat(9)}`, "T"],
    ["commands under plain titles", `## Red\n${shell}\n## Green\n${shell}`, "T"],
  ])("keeps %s as one step, and offers an option that splits it", (_, body, name) => {
    const text = `# T\n${body}`;
    expect(convertText(text).warnings.join()).toMatch(new RegExp(`one step.*--steps-from "${name}"`));
    expect(outlineOf(chosen(text, name)).length).toBeGreaterThan(1);
  });

  it.each([
    ["## 1. State\nx\n## 2. Launch\n1. A\n2. B\n## 3. Owners\nx", '--steps-from "2. Launch"'],
    ["## How it works\n1. Reads the file\n2. Sends it", "what a tool does"],
    [`## Steps\n1. A\n2. B\n## Red\n1. ${"x ".repeat(9)}\n2. D\n\n${"y ".repeat(99)}`, '--steps-from "Red"'],
  ])("raises a doubt in %j", (body, doubt) => {
    expect(convertText(`# T\n${body}`).warnings.join()).toContain(doubt);
  });

  it("keeps a final stage, however far it stands", () => {
    const text = "# T\n## Steps\n1. A\n2. B\n## Red\nx\n## Green\nx\n## Blue\nx\n## Finish\nx";
    expect(titles(text)).toEqual(["A", "B", "Finish"]);
  });

  it("raises none where the bullets of a task lead up to numbered steps", () => {
    expect(convertText("# T\n## Task\n- Be brief\n- Be kind\n## Process\n1. A\n2. B").warnings).toEqual([]);
  });
});

describe("a second reading", () => {
  const ways = "# Install\n## On Linux\n1. A\n2. B\n## On Windows\n1. C\n2. D";

  it("is named, and can be chosen", () => {
    const text = "# T\n## Release process\n1. A\n2. B\n3. C\n## Hotfix process\n1. D\n2. E";
    expect(convertText(text).warnings).toEqual([expect.stringContaining('--steps-from "Hotfix process"')]);
    const other = chosen(text, "hotfix");
    expect([outlineOf(other), other.warnings]).toEqual([["1 D", "2 E"], []]);
    expect(other.workflow.context.join()).toMatch(/not steps of this run.*3\. C/s);
  });

  it("leaves alternatives to the model, and never runs one after the other", () => {
    const { workflow, warnings } = load(ways);
    expect(workflow.steps.map(({ description }) => description)).toEqual([ways]);
    expect(warnings).toEqual([expect.stringMatching(/alternatives \("On Linux", "On Windows"\)/)]);
    expect(outlineOf(chosen(ways, "## on windows"))).toEqual(["1 C", "2 D"]);
  });

  it.each([
    ["## Steps\n1. A\n2. B\n## Option 2: By hand\n1. C\n2. D", "Option 2: By hand"],
    ["1. A\n2. B\n\nAlternatively:\n\n1. C\n2. D", "Alternatively:"],
    ["## Steps\n1. A\n2. B\n## 1. C\n## 2. D", "1. C"],
  ])("is what its warning's option gives in %j", (body, name) => {
    const text = `# T\n${body}`;
    expect([titles(text), convertText(text).warnings.join()]).toEqual([
      ["A", "B"],
      expect.stringContaining(`--steps-from "${name}"`),
    ]);
    expect(outlineOf(chosen(text, name))).toEqual(["1 C", "2 D"]);
  });

  it("is possible where sections are joined, or stand beside the steps", () => {
    const sections = ["Red", "Green", "Blue", "Black"].map((name) => `## ${name}\n1. Paint it.\n2. Let it dry.`);
    const { workflow, warnings } = load(`# T\n${sections.join("\n")}`);
    expect([workflow.steps.length, warnings]).toEqual([8, [expect.stringContaining("were joined")]]);
    expect(convertText("# T\n## Steps\n1. A\n2. B\n## Tell the team\nx").warnings.join()).toContain('"Tell the team"');
  });

  it.each([
    ["## 1. Colours\nx\n## 2. Examples\ny", "they may be chapters"],
    [`## Editing workflow\n1. A\n2. B\n## Colours\n${"Red. ".repeat(200)}`, "a small part of the text"],
    ["## Steps\n1. A\n2. B\n## After the design\nx", '"After the design"'],
    ["## Rules\n1. A\n2. B", 'one step. If it is, give --steps-from "Rules"'],
  ])("is owned up to where the signs are weak (%#)", (body, doubt) => {
    expect(convertText(`# T\n${body}`).warnings).toEqual([expect.stringContaining(doubt)]);
  });

  it("can be a title's plain sections", () => {
    expect(outlineOf(chosen("# T\n## Red\nx\n## Green\n1. a\n2. b\n## Notes\nz", "T"))).toEqual(["1 Red", "2 Green"]);
  });

  it.each([
    [ways, "On Linus", 'There is no heading "On Linus". Did you mean "On Linux"?'],
    [ways, "On", "Several headings start with"],
    ["---\nformat: stepwise\n---\n# T\n## a\nx", "a", "--steps-from is for Markdown procedures"],
  ])("is refused with the cause (%#)", (text, heading, message) => {
    expect(errorOf(() => chosen(text, heading)).message).toContain(message);
  });
});

describe("a procedure's text", () => {
  it("keeps an escaped $1, a price and awk's fields", () => {
    const { shown } = mockRun(procedure("dollar-arguments"), { inputs: { argument_1: "a.csv", argument_2: "May" } });
    expect(shown[1]).toBe("1. Open a.csv for the month May. Anything over $1,000 or $2.50 a unit needs a note.");
    expect(shown[2]).toBe("2. Sum the column with `awk '{s+=$2} END {print s}'`, and keep \\$1 as it is.");
    expect(shown[3]).toMatch(/awk '\{print \$1\}'\n +```$/);
  });

  it("is read alike without a final newline, and with no-break spaces", () => {
    const text = "## Parameters\n- **a** (required): b\n## Steps\n1. A\n2. B\n```\nc\n```";
    const { inputs, steps } = load(text.replaceAll(" ", "\u00A0")).workflow;
    expect([inputs, steps[1].description]).toEqual([load(text).workflow.inputs, "2.\u00A0B\n```\nc\n```"]);
    expect(inputs.a.description).toBe("b");
  });

  it("keeps $1 in other code, and gives the argument beside it", () => {
    const text =
      "---\nargument-hint: <id>\n---\nFor $1, mind `f $1`.\n\n1. Run `gh pr view $1`.\n2. Close `$1`, not \\$ARGUMENTS.";
    const { shown, workflow } = mockRun(text, { inputs: { argument_1: "42" } });
    expect(shown[1]).toMatch(/`gh pr view \$1`.*argument, it is: 42$/s);
    expect(shown[2]).toBe("2. Close `42`, not \\$ARGUMENTS.");
    expect(workflow.context[0]).toMatch(/^For \{\{argument_1\}\}, mind `f \$1`/);
  });

  it.each([textOf(procedure("route-warning")), '1. A\n2. If x == "a<b" && {{y}} || {% z, go back to step 1.'])(
    "gets no warning about the importer's own condition (%#)",
    (text) => {
      const { path, lint } = mockRun(text, { answers: { "2.route": [1, "end"] } });
      expect([path, lint]).toEqual([[1, 2, "2.route", 1, 2, "2.route"], []]);
    },
  );

  it("tells each step where the skill's files are", () => {
    const text = "See forms.md.\n\n1. Read references/a.md.\n2. Run {baseDir}/scripts/b.sh\n3. Edit src/c.ts";
    const folder = folderWith({ "SKILL.md": text, "forms.md": "", "references/a.md": "", "scripts/b.sh": "" });
    const { shown, workflow } = mockRun({ file: `${folder}/SKILL.md` });
    const texts = [workflow.context.join(), shown[1], shown[2], shown[3]];
    expect(texts.map((own) => own.endsWith(` is: ${folder}`))).toEqual([true, true, true, false]);
    expect(convertText(text).warnings.join()).toContain("needs access to them: references/a.md");
  });
});

it("keeps a text whole where the steps are to come from none of its headings", () => {
  const text = "# Principles\n\n1. Be kind.\n2. Be brief.\n";
  expect(titles(text)).toHaveLength(2);
  const { workflow, warnings } = chosen(text, "none");
  expect([workflow.steps.length, warnings]).toEqual([1, []]);
  expect(workflow.steps[0].description).toContain("2. Be brief.");
});

it("finds a heading that a terminal's colour codes surround, and says that they were left out", () => {
  const conversion = convertText("## Step 1: Build\n\nDo it.\n\n\u001b[1;32m## Step 2: Ship\u001b[0m\n\nDo it.\n");
  expect([outlineOf(conversion), conversion.warnings]).toEqual([
    ["1 Build", "2 Ship"],
    [expect.stringContaining("colour codes")],
  ]);
});
