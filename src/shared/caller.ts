import { userInfo } from "node:os";
import { callingRuns } from "./calling-runs.ts";
import { StepwiseError } from "./errors.ts";

export const ROLES = ["read", "run", "admin"] as const;
export type Role = (typeof ROLES)[number];

/** Who is asking. `read` may look, `run` may also start and advance runs, and `admin` may also edit and approve. */
export interface Caller {
  /** What owns a run. The user of this machine has none, and sees every run. */
  id?: string;
  /** What revisions and approvals record. */
  name: string;
  role: Role;
  /** Set by the command line and Studio, which no tool can reach. A lock does not bind such a caller. */
  isPerson?: boolean;
}

export function localCaller(): Caller {
  try {
    return { name: userInfo().username, role: "admin" };
  } catch {
    // A container's user may have no name.
    return { name: "local", role: "admin" };
  }
}

/** The user of this machine, at a terminal. */
export function localPerson(): Caller {
  return { ...localCaller(), isPerson: true };
}

/** For what widens or narrows a model's powers. */
export function requirePerson(caller: Caller, deed: string): void {
  requireRole(caller, "admin", deed);
  if (caller.isPerson && callingRuns().length === 0) return;
  throw new StepwiseError(`Only a person can ${deed}.`, "forbidden");
}

export function hasRole(caller: Caller, role: Role): boolean {
  return ROLES.indexOf(caller.role) >= ROLES.indexOf(role);
}

export function requireRole(caller: Caller, role: Role, deed: string): void {
  if (hasRole(caller, role)) return;
  const message = `Your role is ${caller.role}, and it takes ${role} to ${deed}. Ask the server's operator for that role.`;
  throw new StepwiseError(message, "forbidden");
}
