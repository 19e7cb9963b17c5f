import type { ReactNode } from "react";
import { Empty } from "../ui/states.tsx";

export function SetupPage(): ReactNode {
  return <Empty title="Setup">Connectors and agents are set in the configuration file.</Empty>;
}
