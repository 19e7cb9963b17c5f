import { type ReactNode, useState } from "react";
import type { RunSummary } from "../../types/runs.ts";
import { request } from "../api.ts";
import { useResource } from "../loading.ts";
import { Copyable } from "../ui/copyable.tsx";
import { Dialog } from "../ui/dialog.tsx";
import { download, fileStem } from "../ui/download.ts";
import { ErrorNotice, Loading } from "../ui/states.tsx";

function TestCaseDialog({ run, onClose }: { run: RunSummary; onClose(): void }): ReactNode {
  const path = `runs/${run.id}/test-case`;
  const { data, error } = useResource<{ text: string }>(path);
  const fileName = `${fileStem(run.workflow_name)}.test.yaml`;
  async function save(): Promise<void> {
    const { text } = data ?? (await request<{ text: string }>(path));
    download(fileName, text);
  }
  return (
    <Dialog title="Save as test case" confirm="Download" dismiss="Close" onConfirm={save} onClose={onClose}>
      <p>
        This file repeats the run with mocks. Run it with <code>stepwise-mcp test {fileName}</code>. It holds the run's
        data, so read it before you commit it.
      </p>
      <ErrorNotice error={error} />
      {data ? <Copyable name="the test case" text={data.text} isFile /> : !error && <Loading />}
    </Dialog>
  );
}

export function SaveAsTestCase({ run }: { run: RunSummary }): ReactNode {
  const [isOpen, setOpen] = useState(false);
  // Mocks cannot cancel a run or end it early.
  const hasOwnEnding = run.status === "failed" || (run.status === "completed" && !run.ended_early);
  if (!hasOwnEnding) return null;
  return (
    <>
      <button type="button" onClick={() => setOpen(true)}>
        Save as test case
      </button>
      {isOpen && <TestCaseDialog run={run} onClose={() => setOpen(false)} />}
    </>
  );
}
