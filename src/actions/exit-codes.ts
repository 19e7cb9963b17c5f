// How a command went, from what a model says of it.

import { asNumber, isObject, type Json, toText } from "../shared/values.ts";

/** What the tools that models run commands with call an exit code. */
const EXIT_CODE_NAME = /^(exit[ _-]?(code|status)?|return[ _-]?code|rc)$/i;
const FAILURE_WORDS = [
  /\b(exit(ed)?|return(ed)?)[ _-]?(with )?(exit )?(code|status)\W{0,3}-?[1-9]|\bexit(ed with)? -?[1-9]|non-?zero exit/i,
  /\bFAIL(ED|URE)?\b|\bERR!/,
  /\b[1-9]\d{0,6} (tests? )?(fail(ed|ing|ures?)|errors?)\b|\b(tests?|build|command) failed|command not found|: not found|\bcommand timed out/i,
  /^(error|fatal|fail(ed|ure)?)\b|^Traceback /im,
];

export function exitCodeIn(report: Json): number | undefined {
  if (!isObject(report)) return undefined;
  const others = Object.keys(report).filter((name) => EXIT_CODE_NAME.test(name));
  return ["exit_code", ...others].map((name) => asNumber(report[name])).find((code) => code !== undefined);
}

/** Whether a report that has no exit code reads as if the command had failed. */
export function suggestsFailure(report: Json): boolean {
  if (!isObject(report)) return report === false || FAILURE_WORDS.some((words) => words.test(toText(report)));
  const { success, ok, error, code, status } = report;
  if (success === false || ok === false || error || asNumber(code) || asNumber(status)) return true;
  const hasUnreadableCode = Object.keys(report).some((name) => EXIT_CODE_NAME.test(name));
  return hasUnreadableCode || Object.values(report).some(partSuggestsFailure);
}

/** A tool may wrap its report in another object. */
function partSuggestsFailure(part: Json): boolean {
  if (typeof part !== "string" && !isObject(part)) return false;
  const exitCode = exitCodeIn(part);
  return exitCode === undefined ? suggestsFailure(part) : exitCode !== 0;
}
