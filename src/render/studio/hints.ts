// What Studio's forms say under a field, where its schema says nothing or speaks to a model. An action has its own.

export const WORKFLOW_HINTS = {
  goal: "What a run should achieve. The model is told it once",
  inputs: "What a run is started with. A step reads an input as {{name}}",
  outputs: "The variables that a finished run gives back",
  required_tools: "Tools that the model needs for this workflow",
  strict_dependencies: "With Yes, a step sees only the variables that it asks for",
  max_steps: "The most steps that one run may take",
  timeout_ms: "The longest that one run may take",
  extends: "Another workflow to build on, as name or name@range",
};

export const STEP_HINTS = {
  description: "The instruction. {{name}} fills in an input or an earlier result",
  save_result_as: "A name for the result, by which later steps read it",
  next: "The step to go on with. Unless set, the following one",
  show_all_variables: "With Yes, the step sees every variable",
  error_handling: "What a failure does. Unless set, it stops the run",
  retry_count: "How many more tries retry makes, 2 unless set",
  retry_delay_ms: "The pause before another try",
  backoff: "How that pause grows",
  timeout_ms: "The step fails after this time",
};

export const INPUT_HINTS = {
  type: "Any, unless set",
  required: "Yes, unless set",
  default: "Used when none is given",
  enum: "The only values that are allowed",
  validation: "A rule in words, for the model",
};

export const TRIGGER_HINTS = {
  if: "An expression over event. No run starts unless it is true",
  inputs: "The run's inputs. Their templates read event",
  overlap: "What happens while an earlier run is open. Unless set, a schedule skips and the others allow",
};
