import type { Json } from "../shared/values.ts";

export type Permission = "denied" | "allowed" | "asks";

export interface ConnectorReport {
  name: string;
  status: "ok" | "failed" | "skipped";
  error?: string;
  tools: { name: string; description: string; parameters: Json; permission: Permission }[];
}
