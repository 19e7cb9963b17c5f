// A skill names its references and scripts by paths from its own folder, which a run does not start in.
import type { Source } from "../format.ts";
import { listed } from "../loose.ts";

const USUAL_FOLDER = /^(references?|scripts|assets)\/./;
const PATH = /(?<![\p{L}\p{N}_./~$}-])(?:\.\/)?([\p{L}\p{N}_][\p{L}\p{N}_./-]{0,200})/gu;
const FOLDER_VARIABLE = /\$\{(?:CLAUDE_)?SKILL_DIR\}|\$CLAUDE_SKILL_DIR\b|(?<![{$])\{baseDir\}/g;

export class OwnFiles {
  private readonly isSkill: boolean;
  private readonly beside: Set<string>;

  constructor(private readonly source: Source) {
    this.isSkill = source.fileName?.toLowerCase() === "skill.md";
    this.beside = new Set(source.files.list(".").filter((name) => name !== source.fileName));
  }

  /** The sentence that a text needs for its paths to be found from anywhere, if it needs one. */
  noteFor(text: string): string | undefined {
    const { folder } = this.source;
    if (folder === undefined) return undefined;
    const names = [...this.pathsIn(text).filter((path) => this.isOwn(path)), ...(text.match(FOLDER_VARIABLE) ?? [])];
    return names.length > 0 ? `The folder for ${listed(names)} is: ${folder}` : undefined;
  }

  /** Warns that the files which a document names stay where they are. */
  warnOf(text: string): void {
    const { folder, warn } = this.source;
    const paths = this.pathsIn(text);
    const own = folder === undefined ? [] : paths.filter((path) => this.isOwn(path));
    const unplaced = paths.filter((path) => USUAL_FOLDER.test(path) && (folder === undefined || !this.isOwn(path)));
    if (own.length > 0) {
      warn(`These files are not copied in, so the steps point to ${folder}: ${listed(own)}. Import again if it moves.`);
    }
    if (unplaced.length > 0) {
      warn(`The text names files that are not copied in, so the model needs access to them: ${listed(unplaced)}.`);
    }
  }

  private pathsIn(text: string): string[] {
    const words = Array.from(text.matchAll(PATH), ([, path = ""]) => path.replace(/\.$/, ""));
    return [...new Set(words.filter((word) => /[./]/.test(word)))];
  }

  /** In any other document, a path more likely starts in the project that is being worked on. */
  private isOwn(path: string): boolean {
    const isBeside = this.beside.has(path.split("/")[0] ?? "");
    return this.isSkill ? isBeside || USUAL_FOLDER.test(path) : isBeside && USUAL_FOLDER.test(path);
  }
}
