// Makes a workflow from a seed, with every kind of block, timers, deadlines, failures and approvals.

export const INNER = {
  name: "Inner",
  finally: ["inner_tidy"],
  steps: [
    { id: "inner_rest", action: "wait", duration_ms: 300 },
    { id: "inner_ask", action: "prompt", description: "Think", save_result_as: "thought" },
    { id: "inner_tidy", action: "shell", command: ["tool", "inner_tidy"] },
  ],
};

export function generateWorkflow(random) {
  const steps = [];
  const pick = (...options) => options[random(options.length)];
  const sometimes = (oneIn, value) => (random(oneIn) === 0 ? value : undefined);
  const duration = () => 100 * (1 + random(9));

  const LEAVES = [
    () => ({ action: "prompt", description: "Think", timeout_ms: sometimes(3, duration()) }),
    () => ({ action: "wait", duration_ms: duration() }),
    () => ({ action: "wait", duration_ms: duration() }),
    (id) => ({ action: "shell", command: ["tool", id] }),
    (id) => ({ action: "shell", command: `tool ${id}` }),
    () => ({ action: "tool_call", tool_name: "store.read" }),
    () => ({
      action: "tool_call",
      tool_name: "store.write",
      timeout_ms: sometimes(2, duration()),
      on_timeout: "approve",
    }),
    () => ({
      action: "approval",
      message: "Go?",
      timeout_ms: sometimes(2, duration()),
      on_timeout: pick("deny", "approve"),
    }),
    () => ({ action: "workflow", workflow: "Inner", timeout_ms: sometimes(4, duration()) }),
  ];
  const BLOCKS = [
    (_, body) => ({ action: "loop", over: 1 + random(3), steps: body(), concurrency: sometimes(2, 2) }),
    (_, body) => ({ action: "parallel", parallel_steps: body(), wait_for_all: sometimes(4, false) }),
  ];

  function addStep(depth) {
    const step = { id: `s${steps.length}` };
    steps.push(step);
    const isBlock = depth < 2 && random(4) === 0;
    const body = () => Array.from({ length: 1 + random(3) }, () => addStep(depth + 1));
    const handling = pick(
      {},
      {},
      { error_handling: "continue" },
      { error_handling: "continue" },
      { error_handling: "retry", retry_delay_ms: duration() },
      { on_error: pick("mend", "mend_too") },
    );
    Object.assign(step, pick(...(isBlock ? BLOCKS : LEAVES))(step.id, body), handling, {
      save_result_as: `${step.id}_result`,
    });
    if (isBlock) step.timeout_ms = sometimes(4, 2 * duration());
    return step.id;
  }

  for (let count = 2 + random(4); count > 0; count--) {
    const id = addStep(0);
    if (random(6) === 0) steps.push({ id: `${id}_again`, action: "retry", step_id: id, retry_delay_ms: duration() });
  }
  steps.push(
    { id: "finish", action: "end" },
    { id: "mend", action: "shell", command: ["tool", "mend"], next: "end" },
    { id: "mend_too", action: "shell", command: ["tool", "mend_too"], next: "end" },
    { id: "tidy", action: "shell", command: ["tool", "tidy"] },
  );
  const workflow = {
    name: "Simulated",
    enforce: true,
    timeout_ms: sometimes(2, 3 * duration()),
    finally: ["tidy"],
    steps,
  };
  return JSON.parse(JSON.stringify(workflow));
}
