import { type OperationNames, StepwiseError } from "../shared/errors.ts";

const METHOD_NAMES: OperationNames = {
  listWorkflows: "workflows.list",
  listRuns: "runs.list",
  showRun: "runs.get",
  startRun: "runs.start",
  resumeRun: "runs.resume",
  cancelRun: "runs.cancel",
  stopOption: "stop",
  stepOption: "stepId",
};

/** The calls that a program has made on one instance. */
export class ProgramCalls {
  private readonly underWay = new Set<Promise<unknown>>();
  private isClosed = false;

  /** Makes a call. Its errors point to methods, and hold nothing of the run. */
  async make<Result>(work: () => Promise<Result>): Promise<Result> {
    if (this.isClosed)
      throw new StepwiseError("This instance is closed. Make another with createStepwise.", "conflict");
    const call = work();
    this.underWay.add(call);
    try {
      return await call;
    } catch (error) {
      if (!(error instanceof StepwiseError)) throw error;
      throw new StepwiseError(error.messageFor(METHOD_NAMES), error.code, error.problems);
    } finally {
      this.underWay.delete(call);
    }
  }

  async close(): Promise<void> {
    this.isClosed = true;
    await Promise.allSettled(this.underWay);
  }
}
