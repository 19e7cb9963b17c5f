import { posix } from "node:path";
import type { JsonObject } from "../../shared/values.ts";
import type { Source } from "../format.ts";
import { listOf, objectOf, textOf, warnOfUnused } from "../loose.ts";
import { splitMarkdown } from "../reading/syntax.ts";
import { missingFile, readNearby } from "../referenced-files.ts";
import { SourceError } from "../source-error.ts";

const DIRECTIVE =
  /^(?:\{\{#(?:runtime-)?import(\??):? +([^\s{}]+) *\}\}|@(?:include|import)(\??) +(\S+\.md\S*))[ \t]*$/gm;
const MOST_IMPORTS = 200;

function splitImported(text: string, path: string): { frontMatter: JsonObject; body: string } {
  try {
    return splitMarkdown(text);
  } catch (error) {
    throw error instanceof SourceError ? new SourceError(`In the imported file ${path}: ${error.message}`) : error;
  }
}

/** Merges in the files that a GitHub agentic workflow imports, each once. */
export class Imports {
  private readonly seen = new Set<string>();

  constructor(private readonly source: Source) {}

  /** The texts of the files under `imports`. `folder` is that of the file that names them. */
  listedIn(frontMatter: JsonObject, folder = "."): string[] {
    const paths = listOf(frontMatter.imports).flatMap(
      (item) => textOf(objectOf(item).path ?? objectOf(item).uses ?? item) ?? [],
    );
    return paths.map((path) => this.textOf(path, folder, false)).filter(Boolean);
  }

  /** A body with its import lines replaced by those files. */
  expand(body: string, folder = "."): string {
    return body.replace(DIRECTIVE, (_, mark, path, oldMark, oldPath) =>
      this.textOf(path ?? oldPath, folder, Boolean(mark || oldMark)),
    );
  }

  private textOf(reference: string, folder: string, isOptional: boolean): string {
    const [file = "", section] = reference.split("#");
    const path = posix.isAbsolute(file) ? file : posix.join(folder, file);
    if (this.seen.has(path)) return "";
    if (this.seen.add(path).size > MOST_IMPORTS)
      throw new SourceError(`More than ${MOST_IMPORTS} files are imported. Merge some.`);
    const text = readNearby(this.source, path) ?? readNearby(this.source, file);
    if (text === undefined && !isOptional) return missingFile(this.source, file);
    if (text === undefined) this.source.warn(`The optional import ${file} was not found.`);
    if (text && section) this.source.warn(`All of ${file} was included, and not only its section ${section}.`);
    const { frontMatter, body } = splitImported(text ?? "", file);
    warnOfUnused(this.source.warn, file, frontMatter, "imports description");
    const inner = posix.dirname(path);
    return [...this.listedIn(frontMatter, inner), this.expand(body, inner).trim()].join("\n\n").trim();
  }
}
