// The public API. Nothing else in the package is public.
export { type ActionContext, defineAction, type Filter, type Plugin, type PluginAction } from "./actions/plugin.ts";
export { createStepwise } from "./library/create-stepwise.ts";
export type * from "./library/types.ts";
export type { Role } from "./shared/caller.ts";
export type { Clock } from "./shared/clock.ts";
export { type ErrorCode, type Problem, StepwiseError } from "./shared/errors.ts";
export type { RunStatus } from "./shared/run-status.ts";
export type { Json, JsonObject } from "./shared/values.ts";
export { createTestClock, type TestClock } from "./testing/test-clock.ts";
export type { Page } from "./types/page.ts";
export type { Approval, OpenStep, Question, RunQuery, RunSummary, RunTrigger, RunView } from "./types/runs.ts";
export type * from "./types/triggers.ts";
export type { Usage } from "./types/usage.ts";
export type * from "./types/workflows.ts";
export type { Workflow } from "./workflow/schema.ts";
