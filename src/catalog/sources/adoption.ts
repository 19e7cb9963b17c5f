// Takes over the store of workflows-mcp: `workflows/<id>.json` and `versions/<id>/v<version>.json`. It only reads there.
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { isDeepStrictEqual } from "node:util";
import { unlessMissing } from "../../shared/files.ts";
import { isObject } from "../../shared/values.ts";
import { isStoreId, type Revision } from "../../store/store.ts";
import { nextRevision } from "../editor.ts";
import { idForName } from "../starters.ts";
import { type FileIntake, fileProblem, type IntakeFile } from "./file-intake.ts";

const FLAG = "workflows-mcp";

function jsonFilesIn(folder: string): string[] | undefined {
  return unlessMissing(() => readdirSync(folder))?.filter((name) => /^[^.].*\.json$/i.test(name));
}

function timeIn({ written: { metadata } }: IntakeFile, field: string): string | undefined {
  const time = isObject(metadata) ? Date.parse(String(metadata[field])) : Number.NaN;
  return Number.isNaN(time) ? undefined : new Date(time).toISOString();
}

async function earlierVersions(
  intake: FileIntake,
  folder: string,
  current: IntakeFile,
  problems: string[],
): Promise<IntakeFile[]> {
  const versions: IntakeFile[] = [];
  for (const name of jsonFilesIn(folder) ?? []) {
    const path = join(folder, name);
    await intake.read(path).then(
      (version) => versions.push(version),
      (error) => problems.push(fileProblem(path, error)),
    );
  }
  return versions
    .filter(({ workflow }) => !isDeepStrictEqual(workflow, current.workflow))
    .sort((first, second) => first.workflow.version.localeCompare(second.workflow.version, "en", { numeric: true }));
}

async function adoptOne(intake: FileIntake, home: string, name: string, problems: string[]): Promise<void> {
  const oldId = name.slice(0, -".json".length);
  const id = isStoreId(oldId) ? oldId : idForName(`workflows-mcp/${oldId}`);
  const current = await intake.read(join(home, "workflows", name));
  const { metadata, is_deleted: isDeleted } = current.written;
  const author = isObject(metadata) && typeof metadata.created_by === "string" ? metadata.created_by : undefined;
  let previous: Revision | undefined;
  for (const version of [
    ...(await earlierVersions(intake, join(home, "versions", oldId), current, problems)),
    current,
  ]) {
    const change = {
      workflow: version.workflow,
      is_deleted: version === current && isDeleted === true,
      reason: "Adopted from workflows-mcp",
    };
    const next = nextRevision(id, previous, change, author);
    previous = {
      ...next,
      created_at: timeIn(current, "created_at") ?? next.created_at,
      saved_at: timeIn(version, "updated_at") ?? next.saved_at,
    };
    // Where a revision is there already, another process or an earlier start has added this very one.
    await intake.store.addRevision(previous);
  }
}

/** Adopts once, and gives what could not be read. A workflow whose own file is broken is tried again at the next start. */
export async function adoptWorkflowsMcp(intake: FileIntake, home: string): Promise<string[]> {
  const names = (await intake.store.hasFlag(FLAG)) ? undefined : jsonFilesIn(join(home, "workflows"));
  if (!names) return [];
  const problems: string[] = [];
  let isComplete = true;
  for (const name of names) {
    await adoptOne(intake, home, name, problems).catch((error) => {
      problems.push(fileProblem(join(home, "workflows", name), error));
      isComplete = false;
    });
  }
  if (isComplete) await intake.store.setFlag(FLAG);
  return problems.map((problem) => `Not adopted: ${problem}`);
}
