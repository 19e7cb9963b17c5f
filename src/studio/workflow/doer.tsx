// Who will do a step, with this server's own settings.
import type { ReactNode } from "react";
import type { DiagramNode } from "../../render/studio/types.ts";
import { link } from "../route.ts";

const DOERS = {
  server: "The server",
  model: "The model",
  agent: "An agent, in a fresh context",
  person: "A person",
  "server or model": "The server if it has this tool or program, and otherwise the model",
};

/** Why the model gets a step that the server could have done. */
const LACKS = new Map([
  ["shell", "this server may not run the command"],
  ["tool_call", "no connector of this server has the tool"],
]);

export function DoerText({ node: { by, agent, step } }: { node: DiagramNode }): ReactNode {
  if (agent) return `The agent ${agent}, in a fresh context`;
  const lack = by === "model" && LACKS.get(step?.action ?? "");
  if (!lack) return by && DOERS[by];
  return (
    <>
      The model, since {lack}. <a href={link("setup")}>See Setup</a>
    </>
  );
}
