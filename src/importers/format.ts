import type { Segment } from "../language/paths.ts";
import type { JsonObject } from "../shared/values.ts";
import type { Reading } from "./reading/reading.ts";

/** Reads the files that a workflow refers to. Nothing outside the workflow's own project folder is reachable. */
export interface ProjectFiles {
  /** A file's decoded text, by a path relative to the workflow's own folder; `undefined` if it is missing or out of reach. */
  read(path: string): string | undefined;
  /** The names in a folder, by such a path. */
  list(path: string): string[];
}

/** What was taken for the steps of a Markdown procedure. */
export interface FoundOutline {
  steps: { id: string | number; title: string }[];
  /** The titles of the sections that are in no step. */
  context: string[];
}

/** A file or a text, decoded and with `\n` line ends. */
export interface Source {
  text: string;
  /** The file's name without its folder. Text sent through a tool has none. */
  fileName?: string;
  /** The name of the folder that holds the file. */
  folderName?: string;
  /** That folder's absolute path. */
  folder?: string;
  /** The heading under which the user says that a Markdown procedure's steps are. */
  stepsFrom?: string;
  /** Hears what a format took for the steps, where it had to judge that. */
  onOutline?(outline: FoundOutline): void;
  /** The whole text as data, where it is JSON or YAML. */
  data?: JsonObject;
  /** Where it is Markdown: its front matter (empty if there is none) and what follows. */
  markdown?: { frontMatter: JsonObject; body: string };
  /** For text sent through a tool, this finds nothing. */
  files: ProjectFiles;
  /** For the JSON or YAML that a format reads itself. */
  reading: Reading;
  /** Records something that did not carry over, or a choice between two readings. */
  warn(message: string): void;
}

/** One tool's way of writing workflows. */
export interface Format {
  name: string;
  recognizes(source: Source): boolean;
  /** Gives the workflow in Stepwise's own format. It throws a `StepwiseError` where that cannot be done. */
  convert(source: Source): JsonObject;
  /** Where in the text a part of the converted workflow stands, if the format can tell better than a search. */
  offsetOf?(source: Source, path: Segment[]): number | undefined;
}
