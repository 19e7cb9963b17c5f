import { messageOf } from "../../shared/errors.ts";

/** One line of `doctor`. Only a problem makes it fail. */
export interface Check {
  name: string;
  status: "ok" | "warning" | "problem";
  detail: string;
}

export type Verdict = Omit<Check, "name">;

export const ok = (detail: string): Verdict => ({ status: "ok", detail });
export const warning = (detail: string): Verdict => ({ status: "warning", detail });
export const problem = (detail: string): Verdict => ({ status: "problem", detail });

/** Runs a check. Whatever it throws is its problem, so that the others still run. */
export async function check(name: string, work: () => Verdict[] | Promise<Verdict[]>): Promise<Check[]> {
  try {
    return (await work()).map((verdict) => ({ name, ...verdict }));
  } catch (error) {
    return [{ name, ...problem(messageOf(error)) }];
  }
}
