export type ErrorCode = "invalid" | "not_found" | "conflict" | "forbidden" | "storage";

/** One thing wrong with a workflow or a call. `path` says where, as in `steps[3].goto_step`. */
export interface Problem {
  path: string;
  message: string;
}

/** An error whose message is written for the user: it names the cause and the fix. */
export class StepwiseError extends Error {
  constructor(
    message: string,
    readonly code: ErrorCode = "invalid",
    readonly problems: Problem[] = [],
  ) {
    super(message);
  }
}

/** One stored thing cannot be read. The rest of the store still works. */
export class DamageError extends StepwiseError {
  constructor(message: string) {
    super(message, "storage");
  }
}

const MOST_PROBLEMS_LISTED = 50;

export function formatProblem({ path, message }: Problem): string {
  return path ? `${path}: ${message}` : message;
}

export function formatProblems(problems: Problem[]): string[] {
  const lines = problems.slice(0, MOST_PROBLEMS_LISTED).map(formatProblem);
  const rest = problems.length - lines.length;
  return rest > 0 ? [...lines, `... and ${rest} more`] : lines;
}

export function problemsError(heading: string, problems: Problem[]): StepwiseError {
  const lines = formatProblems(problems).map((line) => `- ${line}`);
  return new StepwiseError([heading, ...lines].join("\n"), "invalid", problems);
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** Where an unexpected error arose, for a log. Its message is left out, since it may quote a user's value. */
export function traceOf(error: unknown): string {
  const frames = error instanceof Error ? error.stack?.slice(String(error).length) : undefined;
  return `Unexpected ${error instanceof Error ? error.name : "error"}${frames ?? ""}`;
}

export function formatPath(segments: readonly PropertyKey[]): string {
  const parts = segments.map((segment) => (typeof segment === "number" ? `[${segment}]` : `.${String(segment)}`));
  return parts.join("").replace(/^\./, "");
}
