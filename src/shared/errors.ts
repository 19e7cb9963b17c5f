/**
 * - `invalid`: what was given cannot be used.
 * - `not_found`: there is no such workflow, version, run or variable.
 * - `conflict`: the run or the workflow has moved on, or is in the wrong state for this.
 * - `forbidden`: the caller's role does not allow it.
 * - `missing_plugin`: the workflow needs an action or a filter that is not loaded.
 * - `storage`: the store cannot be read or written.
 */
export type ErrorCode = "invalid" | "not_found" | "conflict" | "forbidden" | "missing_plugin" | "storage";

/** What the reader of an error calls the operations that it points to. A model has tools, and a person commands. */
export interface OperationNames {
  listWorkflows: string;
  listRuns: string;
  showRun: string;
  startRun: string;
  resumeRun: string;
  cancelRun: string;
  /** What ends a run early. */
  stopOption: string;
  /** What picks one of several approvals. */
  stepOption: string;
}

const TOOL_NAMES: OperationNames = {
  listWorkflows: "list_workflows",
  listRuns: "list_executions",
  showRun: "get_execution",
  startRun: "start_workflow",
  resumeRun: "control_execution",
  cancelRun: "control_execution cancel",
  stopOption: "next_step_needed false",
  stepOption: "--step",
};

export type ErrorMessage = string | ((names: OperationNames) => string);

/** One thing wrong with a workflow or a call. `path` says where, as in `steps[3].goto_step`. */
export interface Problem {
  path: string;
  message: string;
}

/** An error whose message is written for the user: it names the cause and the fix. Programs go by its `code`. */
export class StepwiseError extends Error {
  override readonly name = "StepwiseError";
  readonly code: ErrorCode;
  /** Each thing that is wrong, where a workflow or a set of inputs has several. */
  readonly problems: Problem[];
  readonly #wording: ErrorMessage;

  constructor(message: ErrorMessage, code: ErrorCode = "invalid", problems: Problem[] = []) {
    super(typeof message === "string" ? message : message(TOOL_NAMES));
    this.#wording = message;
    this.code = code;
    this.problems = problems;
  }

  /** The message for a reader who knows the operations by these names. */
  messageFor(names: OperationNames): string {
    return typeof this.#wording === "string" ? this.#wording : this.#wording(names);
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

export function problemsError(heading: string, problems: Problem[], code: ErrorCode = "invalid"): StepwiseError {
  const lines = formatProblems(problems).map((line) => `- ${line}`);
  return new StepwiseError([heading, ...lines].join("\n"), code, problems);
}

export function messageOf(error: unknown): string {
  if (error instanceof Error) return error.message;
  try {
    return typeof error === "object" ? JSON.stringify(error) : String(error);
  } catch {
    // A plugin may throw anything, even a value that cannot be put into words.
    return "An error without a message";
  }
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

export function isNotFound(error: unknown): boolean {
  return error instanceof StepwiseError && error.code === "not_found";
}
