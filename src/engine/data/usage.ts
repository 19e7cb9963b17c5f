import type { Usage } from "../../types/usage.ts";

const AMOUNTS = ["agent_calls", "input_tokens", "output_tokens", "cost_usd"] as const;
/** Sums of small prices would otherwise gather rounding errors. */
const PARTS_OF_A_DOLLAR = 1e9;

/** The sum of the amounts in some rows, which may have other fields too. With a sign of -1, its opposite. */
export function sumOfUsage(rows: (Usage | undefined)[], sign: 1 | -1 = 1): Usage {
  const sum: Usage = {};
  for (const name of AMOUNTS) {
    const amounts = rows.flatMap((row) => row?.[name] ?? []);
    if (amounts.length === 0) continue;
    const total = amounts.reduce((first, second) => first + sign * second, 0);
    sum[name] = name === "cost_usd" ? Math.round(total * PARTS_OF_A_DOLLAR) / PARTS_OF_A_DOLLAR : total;
  }
  return sum;
}
