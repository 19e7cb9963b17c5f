import { StepwiseError } from "../shared/errors.ts";

/** Gives nothing where a workflow cannot be had, for any reason but a fault of the store. */
export function unlessUnknown<T>(finding: Promise<T>): Promise<T | undefined> {
  return finding.catch((error) => {
    if (error instanceof StepwiseError && error.code !== "storage") return undefined;
    throw error;
  });
}
