import { join } from "node:path";
import type { Extensions } from "../../actions/extensions.ts";
import { messageOf } from "../../shared/errors.ts";
import { expandPath, type Settings } from "../../shared/settings.ts";
import type { Store } from "../../store/store.ts";
import { Viewpoint } from "../viewpoint.ts";
import { adoptWorkflowsMcp } from "./adoption.ts";
import { DroppedFiles } from "./dropped-files.ts";
import { FileIntake } from "./file-intake.ts";
import { OtherProjects } from "./other-projects.ts";
import { ServedFolders } from "./served-folders.ts";

/** Every way in which files become workflows. They are looked at before each lookup, so an edit counts at once. */
export class FileSources {
  /** What was wrong at the last look. */
  problems: string[] = [];
  readonly viewpoint: Viewpoint;
  readonly otherProjects: OtherProjects;
  private readonly sources: { sync(): Promise<string[]> }[];
  private latest: Promise<void> = Promise.resolve();
  private isQueued = false;

  constructor(
    private readonly settings: Settings,
    store: Store,
    extensions: Extensions,
    onChange: () => void,
  ) {
    this.viewpoint = new Viewpoint(settings);
    const intake = new FileIntake(store, extensions, this.viewpoint, onChange);
    this.otherProjects = new OtherProjects(settings, intake);
    const { data, workflowFolders, project, warn } = settings;
    let adoption: string[] | undefined;
    const adopt = async (): Promise<string[]> => {
      // A team's database, or another program's store, must not take in the personal workflows of whoever starts it.
      adoption ??=
        settings.store || settings.isEmbedded ? [] : await adoptWorkflowsMcp(intake, expandPath("~/.workflows-mcp"));
      return adoption;
    };
    const served = workflowFolders || project ? [new ServedFolders(settings, intake, warn)] : [];
    const dropped = settings.ignoresDataFolder ? [] : [new DroppedFiles(join(data, "imports"), intake, warn)];
    this.sources = [{ sync: adopt }, ...served, ...dropped];
  }

  /** Resolves after a look that began no earlier than this call. Callers that come together share one. */
  sync(): Promise<void> {
    if (!this.isQueued) this.latest = this.latest.then(() => this.look());
    this.isQueued = true;
    return this.latest;
  }

  private async look(): Promise<void> {
    this.isQueued = false;
    const problems: string[] = [];
    for (const source of this.sources) problems.push(...(await source.sync().catch((error) => [messageOf(error)])));
    for (const problem of problems) if (!this.problems.includes(problem)) this.settings.warn(problem);
    this.problems = problems;
  }
}
