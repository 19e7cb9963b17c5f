import type { Usage } from "../types/usage.ts";

export function dollars(cost: number): string {
  return `$${cost > 0 && cost < 0.01 ? Number(cost.toPrecision(2)) : cost.toFixed(cost < 1 ? 3 : 2)}`;
}

export function usageText({
  agent_calls: calls,
  input_tokens: input,
  output_tokens: output,
  cost_usd: cost,
}: Usage): string {
  const parts = [
    calls !== undefined && `${calls} ${calls === 1 ? "call" : "calls"}`,
    input !== undefined && `${input} tokens in`,
    output !== undefined && `${output} out`,
    cost !== undefined && dollars(cost),
  ];
  return parts.filter(Boolean).join(", ");
}
