import { formatProblem, type Problem } from "./errors.ts";

/** An error or a warning about a file, with its place where that is known. */
export type Finding = Problem & { line?: number; column?: number };

export interface Findings {
  file: string;
  errors: Finding[];
  warnings: Finding[];
}

/** Lines in the `file:line:column:` form that editors and CI systems turn into links. */
export function findingLines({ file, errors, warnings }: Findings): string[] {
  const describe = (severity: string, finding: Finding): string => {
    const place = finding.line === undefined ? file : `${file}:${finding.line}:${finding.column}`;
    return `${place}: ${severity}: ${formatProblem(finding)}`;
  };
  return [...errors.map((error) => describe("error", error)), ...warnings.map((item) => describe("warning", item))];
}
