import { messageOf } from "../../shared/errors.ts";
import { KeyedQueue } from "../../shared/keyed-queue.ts";
import { isProject } from "../../shared/project.ts";
import type { Settings } from "../../shared/settings.ts";
import type { FileIntake } from "./file-intake.ts";
import { ServedFolders } from "./served-folders.ts";

interface Visited {
  folders: ServedFolders;
  /** What has been reported, and was still wrong at the last look. */
  reported: string[];
}

/** Keeps up with projects that this process did not start in, but whose triggers it fires. */
export class OtherProjects {
  private readonly visited = new Map<string, Visited>();
  private readonly queue = new KeyedQueue();

  constructor(
    private readonly settings: Settings,
    private readonly intake: FileIntake,
  ) {}

  /** Takes in a project's files, and gives what is wrong with them. */
  async sync(project: string): Promise<string[]> {
    const { project: own, data, isEmbedded, warn } = this.settings;
    // A project that is missing here may be on another machine, so its workflows stay as they are.
    if (project === own || isEmbedded || !isProject(project, data)) return [];
    const visited = this.visited.get(project) ?? {
      folders: new ServedFolders({ project }, this.intake, warn),
      reported: [],
    };
    this.visited.set(project, visited);
    return this.queue.add(project, () => visited.folders.sync().catch((error) => [messageOf(error)]));
  }

  /** Looks again at each project that has been looked at, and reports a broken file once. */
  async syncAll(): Promise<void> {
    for (const [project, visited] of this.visited) {
      const problems = await this.sync(project);
      for (const problem of problems) if (!visited.reported.includes(problem)) this.settings.warn(problem);
      visited.reported = problems;
    }
  }
}
