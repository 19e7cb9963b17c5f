// The commands `test` and `replay`. They read files and the store, and call and change nothing.

import { existsSync, readdirSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { globSync } from "tinyglobby";
import type { Extensions } from "../actions/extensions.ts";
import { Catalog } from "../catalog/catalog.ts";
import { FileRuns } from "../catalog/file-runs.ts";
import { withFileCatalog } from "../catalog/files/file-catalog.ts";
import { findTarget } from "../catalog/files/target.ts";
import { kindOfPath, type ReadFile, readWorkflowFiles } from "../catalog/files/workflow-file.ts";
import type { Pinnable } from "../catalog/pinning.ts";
import { Viewpoint } from "../catalog/viewpoint.ts";
import type { Visit } from "../engine/data/journal.ts";
import type { Origin } from "../engine/data/run.ts";
import { isWorkflowFileName } from "../importers/convert.ts";
import { RunIds } from "../runtime/run-ids.ts";
import { RunLog } from "../runtime/run-log.ts";
import { systemClock } from "../shared/clock.ts";
import { isNotFound, StepwiseError } from "../shared/errors.ts";
import type { Settings } from "../shared/settings.ts";
import { MemoryStore } from "../store/memory-store.ts";
import { openStore } from "../store/open.ts";
import { collectEntries, type Store } from "../store/store.ts";
import { testFileFrom } from "../testing/case-from-run.ts";
import { coverageOf } from "../testing/coverage.ts";
import { readDataFile } from "../testing/data-file.ts";
import { recordingOf } from "../testing/recording.ts";
import { runCase } from "../testing/run-case.ts";
import { isOurs, testFileOf } from "../testing/test-file.ts";
import type { ReplayReport, TestFileResult, TestReport } from "../types/trials.ts";
import { meansForReading } from "./plugins.ts";
import { pinForTrial, replayLatest } from "./recorded-runs.ts";

type Notice = (...lines: string[]) => void;
type Workflows = Origin["workflows"];

const TEST_FILE = /\.test\.(ya?ml|json)$/i;

/** Finds a trial's workflow, and what that extends or calls, among the files of one folder before anywhere else. */
class Finder {
  private readonly byFolder = new Map<string, ReadFile[]>();

  constructor(
    private readonly settings: Settings,
    readonly extensions: Extensions,
  ) {}

  find(
    reference: string,
    folder: string | undefined,
    onNotice: Notice,
  ): Promise<{ target: Pinnable; workflows: Workflows }> {
    const { settings, extensions } = this;
    return withFileCatalog(this.filesIn(folder), settings, extensions, async (catalog) => {
      const target = await findTarget(catalog, reference, {}, onNotice);
      return { target, workflows: await pinForTrial(catalog, target) };
    });
  }

  private filesIn(folder = ""): ReadFile[] {
    const { settings, extensions } = this;
    const known = this.byFolder.get(folder);
    if (known) return known;
    const names = folder ? readdirSync(folder).filter((name) => isWorkflowFileName(name) && !TEST_FILE.test(name)) : [];
    const paths = [...(settings.workflowFolders ?? []), ...names.map((name) => join(folder, name))];
    const files = readWorkflowFiles(paths, { extensions, viewpoint: new Viewpoint(settings) });
    this.byFolder.set(folder, files);
    return files;
  }
}

function testFilesBelow(folder: string): string[] {
  const ignore = ["**/node_modules/**", "**/.git/**"];
  const options = { cwd: folder, dot: true, caseSensitiveMatch: false, followSymbolicLinks: false, ignore };
  return globSync("**/*.test.{yaml,yml,json}", options)
    .sort()
    .map((path) => join(folder, path));
}

/** A workflow's own file stands for the test file beside it. */
function testFileFor(path: string): string {
  const beside = [".test.yaml", ".test.yml", ".test.json"].map((ending) => path.replace(/\.\w+$/, ending));
  return (TEST_FILE.test(path) ? undefined : beside.find((candidate) => existsSync(candidate))) ?? path;
}

class TestSuite {
  readonly files: TestFileResult[] = [];
  /** By workflow id, since several files may test one workflow. */
  readonly reached = new Map<string, { workflows: Workflows; visits: Visit[] }>();

  constructor(
    private readonly finder: Finder,
    private readonly allowShell: boolean,
    private readonly onNotice: Notice,
  ) {}

  async run(file: string, isNamed: boolean): Promise<void> {
    try {
      const data = readDataFile("test file", file, this.onNotice);
      if (isNamed || isOurs(data.value)) this.files.push({ file, cases: await this.casesOf(file, testFileOf(data)) });
      else this.onNotice(`${file}: passed over, since it has neither "workflow" nor "cases".`);
    } catch (error) {
      if (!(error instanceof StepwiseError)) throw error;
      this.files.push({ file, error: error.message, cases: [] });
    }
  }

  private async casesOf(
    file: string,
    { workflow, cases }: ReturnType<typeof testFileOf>,
  ): Promise<TestFileResult["cases"]> {
    const { finder, onNotice } = this;
    const folder = dirname(file);
    const path = resolve(folder, workflow);
    const isFile = kindOfPath(path) === "file" || isWorkflowFileName(workflow);
    const findings: string[] = [];
    const finding = finder.find(
      isFile ? path : workflow,
      isFile && existsSync(path) ? dirname(path) : folder,
      (...lines) => findings.push(...lines),
    );
    const { workflows } = await finding.catch((error) => {
      throw error instanceof StepwiseError ? new StepwiseError([error.message, ...findings].join("\n")) : error;
    });
    onNotice(...findings);
    const reached = this.reached.get(workflows[0].id) ?? { workflows, visits: [] };
    this.reached.set(workflows[0].id, reached);
    const programs = this.allowShell ? { cwd: resolve(folder) } : undefined;
    return cases.map((testCase) => {
      const warn = (message: string): void => onNotice(`${file}: ${testCase.name}: ${message}`);
      const { visits, ...result } = runCase(workflows, testCase, { extensions: finder.extensions, programs, warn });
      reached.visits = reached.visits.concat(visits);
      return result;
    });
  }
}

/** Runs test files, and those below folders. */
export async function runTests(settings: Settings, paths: string[], onNotice: Notice): Promise<TestReport> {
  const { extensions } = await meansForReading(settings);
  const suite = new TestSuite(new Finder(settings, extensions), settings.allowShell === true, onNotice);
  const found = paths.flatMap((path) =>
    kindOfPath(path) === "folder"
      ? testFilesBelow(path).map((file) => ({ file, isNamed: false }))
      : [{ file: testFileFor(path), isNamed: true }],
  );
  for (const { file, isNamed } of new Map(found.map((item) => [resolve(item.file), item])).values())
    await suite.run(file, isNamed);
  const { files, reached } = suite;
  if (files.length === 0)
    throw new StepwiseError(
      `There is no *.test.yaml or *.test.json file in ${paths.join(", ")}. "stepwise-mcp test --from-run ID" prints one.`,
    );
  const cases = files.flatMap((file) => file.cases);
  const passed = cases.filter((result) => result.passed).length;
  return {
    passed,
    failed: cases.length - passed + files.filter(({ error }) => error !== undefined).length,
    files,
    coverage: [...reached.values()].map(({ workflows, visits }) => coverageOf(workflows, visits)),
  };
}

/** Unlike a service, this copies in no starter and no served file, and makes no data folder. */
async function reading<T>(settings: Settings, work: (store: Store) => Promise<T>): Promise<T> {
  const isThere = settings.store !== undefined || existsSync(join(settings.data, "runs"));
  const store = isThere ? await openStore(settings) : new MemoryStore();
  return work(store).finally(() => store.close());
}

/** A file stands for the workflow of its name, wherever that was run from. */
async function idsOfRuns(runs: FileRuns, { workflow_id: id, workflow }: Pinnable, isFile: boolean): Promise<string[]> {
  const subjects = await runs.subjects(workflow.name).catch((error) => {
    // Several stored workflows may share the name, and then only a file needs it to say which one it is.
    if (isNotFound(error) || (!isFile && error instanceof StepwiseError)) return [];
    throw error;
  });
  if (!isFile && !subjects.some((subject) => subject.id === id)) return [id];
  return [...new Set([id, ...subjects.map((subject) => subject.id)])];
}

export async function replayRuns(
  settings: Settings,
  reference: string,
  limit: number,
  onNotice: Notice,
): Promise<ReplayReport> {
  const { extensions } = await meansForReading(settings);
  const isFile = kindOfPath(reference) === "file";
  const { target, workflows } = await new Finder(settings, extensions).find(reference, undefined, onNotice);
  return reading(settings, async (store) => {
    const runs = new FileRuns(store, new Catalog(store, extensions, new Viewpoint(settings)));
    return replayLatest(store, workflows, extensions, { workflow_ids: await idsOfRuns(runs, target, isFile), limit });
  });
}

/** A test file, as YAML, whose one case repeats a run. */
export async function testFileOfRun(settings: Settings, given: string): Promise<string> {
  const { extensions } = await meansForReading(settings);
  return reading(settings, async (store) => {
    const log = new RunLog(store, systemClock, { extensions });
    const { origin } = await log.load(await new RunIds(store, log).resolve(given, () => true));
    const recording = recordingOf(await collectEntries(store, origin.id, 0), extensions);
    return testFileFrom(recording, origin.workflows[0].workflow.name, extensions);
  });
}
