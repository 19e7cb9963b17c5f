// Runs that stop at every kind of task: how a release leaves each one, and how every later build must finish it.
import { toolStep, troubledConnector } from "../support/connectors.mjs";
import { ask } from "../support/steps.mjs";

const PRINT_42 = { action: "shell", command: ["node", "-p", "6 * 7"], save_result_as: "out" };
const PRINTED = { out: { exit_code: 0, stdout: "42\n", stderr: "" } };
const GATE = { id: "gate", action: "approval", message: "Go on?" };
const FAIL = { error: "It broke" };

export function stoppedRunsConfig() {
  const connector = troubledConnector({ allow: ["read_*", "write_*"], timeout_ms: 10_000 });
  return { ...connector, config: { mcpServers: { t: connector.entry }, shell: { allow: ["node"] } } };
}

/**
 * Each run begins with a step that the release answers. `last` is the release's last call about it, and `inCall` is
 * the tool during which the release is killed. A later build sends `control`, approves, and answers with `answers`.
 */
export const STOPPED_RUNS = {
  "a step": { steps: [ask("a")], variables: { ra: "new" } },
  "a refused result": {
    steps: [ask("a", { output: { type: "number" } })],
    last: { step_result: "many" },
    answers: { a: 3 },
    variables: { ra: 3 },
  },
  "a condition": {
    steps: [ask("a", { if: "it is raining" })],
    answers: { a: [true, "wet"] },
    variables: { ra: "wet" },
  },
  "a choice": {
    steps: [
      { id: "pick", action: "branch", conditions: [{ if: "it is raining", goto_step: "b" }] },
      ask("a", { next: "end" }),
      ask("b"),
    ],
    answers: { pick: "b" },
    variables: { rb: "new" },
  },
  "a list": {
    steps: [{ id: "each", action: "loop", over: "the open tickets", steps: ["a"], save_result_as: "all" }, ask("a")],
    answers: { each: '["x", "y"]' },
    variables: { all: ["new", "new"] },
  },
  "concurrent passes": {
    steps: [{ id: "each", action: "loop", over: 2, concurrency: 2, steps: ["a"], save_result_as: "all" }, ask("a")],
    last: { step_id: "a#2", step_result: "old" },
    variables: { all: ["new", "old"] },
  },
  "a question": {
    steps: [{ id: "a", action: "wait_for_input", prompt: "How many?", input_type: "number", save_result_as: "n" }],
    answers: { a: "7" },
    variables: { n: 7 },
  },
  "a command for the model": {
    steps: [{ id: "a", action: "shell", command: "echo hi", save_result_as: "out" }],
    answers: { a: { exit_code: 0 } },
    variables: { out: { exit_code: 0 } },
  },
  "an approval": { steps: [GATE, PRINT_42], variables: PRINTED },
  "an approved command": { steps: [GATE, PRINT_42], isApproved: true, variables: PRINTED },
  "a call that needs approval": { steps: [toolStep("t.structured", {})], variables: { out: { n: 1 } } },
  "a timer": { steps: [{ action: "wait", duration_ms: 20_000 }, PRINT_42], variables: PRINTED },
  "a pause before a retry": {
    steps: [ask("a", { error_handling: "retry", retry_delay_ms: 20_000 })],
    last: FAIL,
    variables: { ra: "new" },
  },
  "a retry step": {
    steps: [ask("a"), { id: "again", action: "retry", step_id: "a" }],
    last: FAIL,
    variables: { ra: "new" },
  },
  "a deadline": { steps: [ask("a", { timeout_ms: 20_000 })], status: "failed", error: "timed out" },
  "clean-up": {
    steps: [ask("a"), ask("tidy")],
    finally: ["tidy"],
    last: FAIL,
    status: "failed",
    error: "It broke",
    variables: { rtidy: "new" },
  },
  "a failure": { steps: [ask("a")], last: FAIL, control: { action: "resume" }, variables: { ra: "new" } },
  "a checkpoint": {
    steps: [{ action: "checkpoint", checkpoint_name: "safe" }, ask("a"), ask("b")],
    last: { step_result: "old", next_step_needed: false },
    control: { action: "rewind", to: "safe" },
    variables: { ra: "new", rb: "new" },
  },
  "a call that only reads": {
    steps: [toolStep("t.read_slowly", {})],
    inCall: "read_slowly",
    variables: { out: "read" },
  },
  "a call that writes": {
    steps: [toolStep("t.write_slowly", {})],
    inCall: "write_slowly",
    status: "failed",
    error: "outcome is unknown",
  },
};
