// A test report in the JUnit XML that CI services read.

import type { CaseResult, TestFileResult, TestReport } from "../types/trials.ts";

/** XML 1.0 has no way to write the others, even escaped. */
const NOT_IN_XML = /[^\t\n\r\x20-\uD7FF\uE000-\uFFFD\u{10000}-\u{10FFFF}]/gu;

function escaped(text: string): string {
  return text.replace(NOT_IN_XML, "\uFFFD").replace(/[<>&"\t\n\r]/g, (character) => `&#${character.charCodeAt(0)};`);
}

function caseElement(file: string, { name, failures }: Pick<CaseResult, "name" | "failures">): string {
  const opening = `    <testcase name="${escaped(name)}" classname="${escaped(file)}"`;
  if (failures.length === 0) return `${opening}/>`;
  const failure = `<failure message="${escaped(failures[0] ?? "")}">${escaped(failures.join("\n"))}</failure>`;
  return `${opening}>${failure}</testcase>`;
}

function suiteLines({ file, error, cases }: TestFileResult): string[] {
  const all = error === undefined ? cases : [{ name: "the file can be used", failures: [error] }];
  const failed = all.filter(({ failures }) => failures.length > 0).length;
  return [
    `  <testsuite name="${escaped(file)}" tests="${all.length}" failures="${failed}">`,
    ...all.map((result) => caseElement(file, result)),
    "  </testsuite>",
  ];
}

export function junitText({ passed, failed, files }: TestReport): string {
  return [
    '<?xml version="1.0" encoding="UTF-8"?>',
    `<testsuites name="stepwise-mcp" tests="${passed + failed}" failures="${failed}">`,
    ...files.flatMap(suiteLines),
    "</testsuites>",
    "",
  ].join("\n");
}
