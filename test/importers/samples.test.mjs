import { existsSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { describe, expect, it } from "vitest";
import { parse } from "yaml";
import { findWorkflowFiles } from "../../src/importers/convert.ts";
import { failure, load, mockRun } from "../support/mock-run.mjs";
import { textOf } from "./fixtures.mjs";
import { FAILS, runMocked } from "./mocked.mjs";

const FOLDER = fileURLToPath(new URL("../../../shared/formats/", import.meta.url));
const sample = (path) => ({ file: FOLDER + path });
const printed = (stdout) => ({ exit_code: 0, stdout, stderr: "" });

const DOCS = "analyze-changes generate-docs judge-docs";
const judged = (verdict) => ({ scores: {}, verdict });
const NOTHING_NEW = { findings: [], novel_count: 0, highest_severity: "low", recommendation: "skip" };
const ISSUE = {
  issueIdentifier: "A-1",
  issueTitle: "A",
  issueUrl: "https://localhost/1",
  issues: [{ identifier: "A-1", action: "created" }],
};
const FILES = { input_file: "a", output_file: "b" };

/** The file, the answers, the steps asked (without the importer's own), and the inputs. */
const RUNS = [
  [
    "sweny/docs-deploy-check.yml",
    { check_health: { status: "failing" }, "check_health.route": "rollback" },
    "check_health rollback",
  ],
  ["sweny/docs-deploy-check.yml", { "check_health.route": "report_healthy" }, "check_health report_healthy"],
  ["sweny/deploy-guard.yml", {}, "check-migrations check-env check-rollback report"],
  [
    "sweny/doc-quality-gate.yml",
    { "judge-docs": [judged("FAIL"), judged("PASS")] },
    `${DOCS} refine-docs judge-docs create-pr`,
  ],
  [
    "sweny/doc-quality-gate.yml",
    { "judge-docs": judged("FAIL") },
    `${DOCS}${" refine-docs judge-docs".repeat(3)} refine-docs`,
  ],
  ["sweny/implement.yml", { "analyze.route": "implement" }, "analyze implement create_pr notify"],
  ["sweny/implement.yml", { "analyze.route": "skip" }, "analyze skip notify"],
  ["sweny/triage.yml", { investigate: NOTHING_NEW, "investigate.route": "skip" }, "gather investigate skip notify"],
  [
    "sweny/triage.yml",
    {
      create_issue: ISSUE,
      "investigate.route": "create_issue.attempts",
      "create_issue.route": "implement.attempts",
      "implement.route": "create_pr.attempts",
    },
    "gather investigate create_issue implement create_pr notify",
  ],
  [
    "pmc/docs-work-validate-fix.json",
    { validate: [printed('{"ok": false}'), printed('{"ok": true}')] },
    "work validate fix validate",
  ],
  ["pmc/docs-robust-workflow.json", { "optional-step": failure() }, "start critical-step optional-step"],
  ["markdown/daily-issue-triage.md", {}, "1 2 3"],
  ["markdown/link-checker.md", {}, "1 2 3 4 5"],
  ["markdown/ci-doctor.md", {}, "1 2 3 4 5 6 7"],
  ["markdown/complete/SKILL.md", {}, "1 2 3 4 5"],
  ["markdown/commands/plan.md", {}, "pre-execution-checks 1 2 3 4 5 mandatory-post-execution-hooks completion-report"],
  ["markdown/code-task-generator.sop.md", {}, "1 2 3 4 5 6", { input: "A parser" }],
  ["workflows-mcp/readme-custom-workflow.json", {}, "1"],
  ["workflows-mcp/readme-code-review.json", {}, "1 2", { file_path: "a" }],
  ["workflows-mcp/code-review.json", {}, "1 2 3 4 5 6 7", { file_path: "a", language: "Go" }],
  ["workflows-mcp/simple-file-processor.json", {}, "1 2 6 7 8 9", { ...FILES, operation: "count" }],
  ["workflows-mcp/simple-file-processor.json", {}, "1 2 4 5 6 7 8 9", { ...FILES, operation: "uppercase" }],
];

describe.skipIf(!existsSync(FOLDER))("public files", () => {
  it.each(RUNS)("runs %s (%#)", (path, answers, steps, inputs) => {
    const run = mockRun(sample(path), { answers, inputs });
    expect(run.path.filter((id) => !/\.(route|judge)$/.test(id)).join(" ")).toBe(steps);
    expect([run.status, run.refusals]).toEqual(["completed", undefined]);
    if (run.format !== "Stepwise") expect(run.lint).toEqual([]);
  });

  it.each([
    [{ "critical-step": failure() }, 7, "critical-failed"],
    [{ start: failure() }, 1, "global-error"],
  ])("takes PMC's error ways (%#)", (answers, asked, last) => {
    const { path, visited, status } = mockRun(sample("pmc/docs-robust-workflow.json"), { answers });
    expect([path.length, visited.at(-1), status]).toEqual([asked, last, "failed"]);
  });

  it("has a run for every file", () => {
    const files = ["sweny", "pmc", "markdown", "workflows-mcp"].flatMap((name) => findWorkflowFiles(FOLDER + name));
    const paths = files.map((file) => file.slice(FOLDER.length).replaceAll("\\", "/"));
    expect(new Set(paths)).toEqual(new Set(RUNS.map(([path]) => path)));
  });

  it("keeps every line of a procedure", () => {
    const bare = (text) => text.replace(/\{% (end)?raw %\}|[{}$\s]/g, "").toLowerCase();
    for (const file of findWorkflowFiles(`${FOLDER}markdown`)) {
      const { context, steps } = load({ file }).workflow;
      const kept = bare([...context, ...steps.map((step) => step.description)].join(""));
      const lines = textOf({ file })
        .replace(/^---\n.*?\n---\n/s, "")
        .split("\n");
      expect(lines.filter((line) => !line.includes("{SCRIPT}") && !kept.includes(bare(line)))).toEqual([]);
    }
  });

  it("keeps every instruction of a graph", () => {
    for (const file of findWorkflowFiles(`${FOLDER}sweny`)) {
      const { steps } = load({ file }).workflow;
      for (const [name, { instruction }] of Object.entries(parse(textOf({ file })).nodes)) {
        expect(steps.find(({ id }) => id === name).description).toContain(instruction.trim());
      }
    }
  });
});

const ARCHON = "archon/.archon/workflows/defaults";
const REVIEW = "code-review error-handling test-coverage comment-quality docs-impact";
const ONLY_DOCS = {
  run_code_review: "false",
  run_error_handling: "false",
  run_test_coverage: "false",
  run_comment_quality: "false",
  run_docs_impact: "true",
  complexity: "small",
  reasoning: "Docs",
};

describe.skipIf(!existsSync(FOLDER + ARCHON))("public files of Archon, spec-kit and Goose", () => {
  it("runs all of Archon's default workflows to their end, with every command at hand", () => {
    const files = findWorkflowFiles(FOLDER + ARCHON);
    expect(files).toHaveLength(21);
    for (const file of files) {
      const { status, lint, warnings } = runMocked({ file });
      const missing = warnings.filter((warning) => /is missing|called by name/.test(warning));
      expect([status, lint, missing], file).toEqual(["completed", [], []]);
    }
  });

  it.each([
    [
      `${ARCHON}/archon-smart-pr-review.yaml`,
      { classify: ONLY_DOCS, "check-ntfy": printed("true\n") },
      "artifacts.folder scope sync classify docs-impact synthesize implement-fixes check-ntfy notify: completed",
    ],
    [
      `${ARCHON}/archon-comprehensive-pr-review.yaml`,
      { "docs-impact": FAILS },
      `artifacts.folder scope sync ${REVIEW}! synthesize implement-fixes: failed`,
    ],
    [
      `${ARCHON}/archon-interactive-prd.yaml`,
      { "deepdive-gate": false },
      "artifacts.folder initiate foundation-gate research deepdive-gate!: failed",
    ],
    [
      "spec-kit/speckit/workflow.yml",
      {},
      "specify review-spec plan review-plan tasks implement: completed",
      { spec: "A" },
    ],
    [
      "spec-kit/speckit/workflow.yml",
      { "review-plan": false },
      "specify review-spec plan review-plan!: failed",
      { spec: "A" },
    ],
    [
      "spec-kit/pipeline/workflow.yml",
      { analyze: FAILS },
      `specify plan checklist-run tasks analyze! implement${" converge implement-remaining".repeat(3)}: completed`,
      { spec: "A", skip_clarify: true, with_checklist: true },
    ],
    [
      "goose/tdd-generic.yaml",
      { "check.1": [FAILS, printed("")] },
      "recipe check.1! on_failure recipe check.1: completed",
      { target_path: "a.py", language: "python", test_description: "It adds" },
    ],
  ])("runs %s (%#)", (path, answers, expected, inputs) => {
    const run = runMocked(sample(path), answers, inputs);
    expect([`${run.path}: ${run.status}`, run.lint]).toEqual([expected, []]);
  });
});
