import type { ReactNode } from "react";
import type { ImportReply } from "../../render/studio/types.ts";
import { link } from "../route.ts";
import { Notice } from "../ui/states.tsx";

/** Says whether a file became a workflow, a revision or nothing. */
export function ImportNotice({ reply }: { reply: ImportReply }): ReactNode {
  const { id, name, version, revision, outcome, warnings } = reply;
  const stored = `${version} (revision ${revision})`;
  const [before, after] = {
    created: ["Imported ", "."],
    updated: ["Updated ", ` to ${stored}.`],
    unchanged: ["", ` is unchanged: the file is the same as ${stored}.`],
  }[outcome];
  return (
    <Notice tone={warnings.length > 0 ? "warning" : "good"}>
      {before}
      <a href={link(`workflows/${id}`)}>{name}</a>
      {after}
      {warnings.map((warning) => `\n${warning}`)}
    </Notice>
  );
}
