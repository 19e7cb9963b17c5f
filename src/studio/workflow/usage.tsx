// What a workflow's agents have taken.
import type { ReactNode } from "react";
import type { VersionStatistics } from "../../render/studio/types.ts";
import type { Usage } from "../../types/usage.ts";
import { Table } from "../ui/parts.tsx";
import { dollars } from "../words.ts";

// Cost comes first, since a narrow screen shows only the first columns.
const COLUMNS = ["Cost", "Cost of an average run", "Agent calls", "Tokens in", "Tokens out"];

function calledAgents({ agent_calls: calls = 0 }: Usage): boolean {
  return calls > 0;
}

/** An amount that no agent reported is unknown, which is not the same as zero. */
function sumOf(rows: Usage[], name: keyof Usage): number | undefined {
  const amounts = rows.flatMap((row) => row[name] ?? []);
  return amounts.length > 0 ? amounts.reduce((sum, amount) => sum + amount) : undefined;
}

function UsageRow({ name, rows, runs }: { name: string; rows: Usage[]; runs: number }): ReactNode {
  const count = (amount: keyof Usage): string => sumOf(rows, amount)?.toLocaleString("en") ?? "–";
  const cost = sumOf(rows, "cost_usd");
  return (
    <tr>
      <td className="wide">{name}</td>
      <td>{cost === undefined ? "–" : dollars(cost)}</td>
      <td>{cost === undefined ? "–" : dollars(cost / runs)}</td>
      <td>{count("agent_calls")}</td>
      <td>{count("input_tokens")}</td>
      <td>{count("output_tokens")}</td>
    </tr>
  );
}

function UsageTable({ title, first, children }: { title: string; first: string; children: ReactNode }): ReactNode {
  return (
    <>
      <h2>{title}</h2>
      <Table name={title} columns={[first, ...COLUMNS]}>
        {children}
      </Table>
    </>
  );
}

export function UsageByVersion({ versions }: { versions: VersionStatistics[] }): ReactNode {
  const shown = versions.filter(({ steps }) => steps.some(calledAgents));
  if (shown.length === 0) return null;
  return (
    <UsageTable title="Agents by version" first="Version">
      {shown.map(({ version, steps, runs }) => (
        <UsageRow key={version} name={version} rows={steps} runs={runs} />
      ))}
    </UsageTable>
  );
}

export function UsageByStep({ figures: { version, steps, runs } }: { figures: VersionStatistics }): ReactNode {
  const dearestFirst = steps.filter(calledAgents).sort((a, b) => (b.cost_usd ?? 0) - (a.cost_usd ?? 0));
  if (dearestFirst.length === 0) return null;
  return (
    <UsageTable title={`Agents by step of version ${version}`} first="Step">
      {dearestFirst.map((step) => (
        <UsageRow key={step.step_id} name={step.step_id} rows={[step]} runs={runs} />
      ))}
    </UsageTable>
  );
}
