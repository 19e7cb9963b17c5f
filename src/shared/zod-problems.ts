import type * as z from "zod";
import { formatPath, type Problem } from "./errors.ts";
import { didYouMean } from "./suggest.ts";
import { quoted } from "./values.ts";

const TYPE_NAMES: Record<string, string> = {
  string: "text",
  number: "a number",
  int: "a whole number",
  boolean: "true or false",
  array: "a list",
  object: "an object",
  record: "an object",
};

function describe(issue: z.core.$ZodIssue): string {
  switch (issue.code) {
    case "invalid_type": {
      const expected = TYPE_NAMES[issue.expected] ?? issue.expected;
      return issue.input === undefined ? `Missing. Give ${expected}.` : `Give ${expected}, not ${quoted(issue.input)}.`;
    }
    case "invalid_value": {
      const options = issue.values.map(String);
      const fault = issue.input === undefined ? "Missing." : `${quoted(issue.input)} is not known.`;
      return `${fault}${didYouMean(String(issue.input ?? ""), options)} Use one of: ${options.join(", ")}.`;
    }
    case "too_small":
      return issue.origin === "number" ? `Give at least ${issue.minimum}.` : "Must not be empty.";
    case "too_big":
      return `Give at most ${issue.maximum}${issue.origin === "string" ? " characters" : ""}.`;
    default:
      return issue.input === undefined ? `Missing. ${issue.message}` : issue.message;
  }
}

/** Zod's issues in the project's words. Parse with `reportInput`, so that they can quote what was given. */
export function zodProblems(issues: z.core.$ZodIssue[], prefix: PropertyKey[] = []): Problem[] {
  return issues.map((issue) => ({ path: formatPath([...prefix, ...issue.path]), message: describe(issue) }));
}
