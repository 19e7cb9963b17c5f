import { createContext, useContext } from "react";
import type { Session } from "../render/studio/types.ts";

export const SessionContext = createContext<Session | undefined>(undefined);

/** The server enforces roles. The page only leaves out what would be refused. */
export function useSession(): Session & { isAdmin: boolean; canRun: boolean } {
  const session = useContext(SessionContext);
  if (!session) throw new Error("Nobody is signed in");
  return { ...session, isAdmin: session.role === "admin", canRun: session.role !== "read" };
}
