// What a user of Codex must do themselves. Stepwise widens no client's permissions, and grants itself no trust.

import { isObject, type Json } from "../../shared/values.ts";

export const TRUST_HOOKS =
  "Codex skips these hooks until you trust them: open /hooks in Codex. It asks again if their command changes.";

export function approvalAdvice(entry: Json | undefined, actsOnWorld: boolean): string | undefined {
  if (isObject(entry) && entry.default_tools_approval_mode === "approve") return undefined;
  const tools = actsOnWorld ? "start_workflow, run_workflow_step and control_execution" : "control_execution";
  return `Codex asks before ${tools}, and "codex exec" cancels such a call. To let it through, add default_tools_approval_mode = "approve" under [mcp_servers.stepwise].`;
}
