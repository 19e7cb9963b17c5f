// Generated from the registry by `npm run generate`, so that listing the tools loads no action.
export const ACTION_SYNOPSIS =
  "prompt, analyze, consider, research, validate, summarize, decide, extract, compose; tool_call{tool_name,parameters}; transform{transformation or value}; notify{message}; wait_for_input{prompt,input_type}; assert{condition}; loop{steps, over or while or until}; parallel{parallel_steps}; retry{step_id,until}; checkpoint; end{status}; workflow{workflow,inputs}; approval{message}; wait{duration_ms}; shell{command}; remember{key,value or append}";
