import type { Segment } from "../language/paths.ts";
import { formatPath, StepwiseError } from "../shared/errors.ts";

/** A place in a text. Both count from 1. */
export interface Position {
  line: number;
  column: number;
}

export function positionAt(text: string, offset: number): Position {
  const lines = text.slice(0, offset).split("\n");
  return { line: lines.length, column: (lines.at(-1)?.length ?? 0) + 1 };
}

/** A file or a text that cannot be read as a workflow. */
export class SourceError extends StepwiseError {
  readonly line?: number;
  readonly column?: number;

  /** `reason` is the message without its position. */
  constructor(
    readonly reason: string,
    position?: Position,
  ) {
    super(position ? `Line ${position.line}, column ${position.column}: ${reason}` : reason);
    this.line = position?.line;
    this.column = position?.column;
  }
}

/** A fault in one field of the source's data. The reader turns it into a `SourceError` with that field's position. */
export class FieldError extends StepwiseError {
  constructor(
    readonly path: Segment[],
    reason: string,
  ) {
    super(`${formatPath(path)}: ${reason}`);
  }
}
