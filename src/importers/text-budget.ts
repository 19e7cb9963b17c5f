import { StepwiseError } from "../shared/errors.ts";
import { LIMITS } from "../shared/limits.ts";

/** Text may be counted at more than one stage, so this is looser than the limit that validation applies. */
const MOST_CHARACTERS = 4 * LIMITS.workflowBytes;

/** Stops a conversion in which reused prompts, routines or arguments multiply a small file into a huge workflow. */
export class TextBudget {
  private spent = 0;

  spend(text: string): string {
    this.spent += text.length;
    if (this.spent <= MOST_CHARACTERS) return text;
    throw new StepwiseError(
      "The workflow is too long once everything that it reuses is filled in. Split it into several.",
    );
  }
}
