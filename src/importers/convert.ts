import { basename, dirname, resolve } from "node:path";
import { withPatternBudget } from "../language/patterns.ts";
import { StepwiseError } from "../shared/errors.ts";
import { byteSize, checkSize, LIMITS } from "../shared/limits.ts";
import { isObject, type JsonObject } from "../shared/values.ts";
import type { Format, FoundOutline, ProjectFiles, Source } from "./format.ts";
import { FORMATS } from "./formats.ts";
import { guessOffset, segmentsOf } from "./locate.ts";
import { markdownProcedure } from "./markdown/index.ts";
import { nativeData } from "./native/data.ts";
import { cleanText, decodeBytes, tooLarge } from "./reading/decode.ts";
import { readJson } from "./reading/json.ts";
import type { Parsed } from "./reading/parsed.ts";
import { NO_FILES, projectFiles, readBytes } from "./reading/project-files.ts";
import { PLAIN_READING, type Reading } from "./reading/reading.ts";
import { splitMarkdown, syntaxOf, unfenced } from "./reading/syntax.ts";
import { withTypedNumbers } from "./reading/typed-numbers.ts";
import { readYaml } from "./reading/yaml.ts";
import { FieldError, type Position, positionAt, SourceError } from "./source-error.ts";
import { wantedInWorkflow } from "./wanted-types.ts";

export { findWorkflowFiles, isWorkflowFileName } from "./reading/find-files.ts";
export { type Position, SourceError };

export interface Conversion {
  /** In Stepwise's own format, and not yet validated. */
  workflow: JsonObject;
  /** The name of the format that it was in. */
  format: string;
  warnings: string[];
  /** Only a Markdown procedure has one. */
  outline?: FoundOutline;
  /** Where a path such as `steps[3].goto_step` is in the text. For other tools' formats this is a guess. */
  locate(problemPath: string): Position | undefined;
}

const MOST_WARNINGS = 200;

class Warnings {
  private readonly messages = new Set<string>();

  readonly add = (message: string): void => void this.messages.add(message);

  list(): string[] {
    const all = [...this.messages];
    const rest = all.length - MOST_WARNINGS;
    return rest > 0 ? [...all.slice(0, MOST_WARNINGS), `... and ${rest} more warnings`] : all;
  }
}

type Origin = Pick<Source, "fileName" | "folderName" | "folder" | "stepsFrom"> & { files?: ProjectFiles };

function convertWith(format: Format, source: Source, parsed?: Parsed): JsonObject {
  try {
    return withPatternBudget(() => format.convert(source));
  } catch (error) {
    if (!(error instanceof StepwiseError) || error instanceof SourceError) throw error;
    const offset = error instanceof FieldError ? parsed?.offsetOf(error.path) : undefined;
    throw new SourceError(error.message, offset === undefined ? undefined : positionAt(source.text, offset));
  }
}

type Converted = Omit<Conversion, "warnings">;

function convertSource(source: Source, parsed?: Parsed): Converted {
  const format = FORMATS.find((candidate) => candidate.recognizes(source));
  if (!format) {
    throw new SourceError(
      "This text is not valid JSON or YAML, nor Markdown with a heading or numbered steps. Give a workflow with name and steps.",
    );
  }
  if (source.stepsFrom !== undefined && format !== markdownProcedure) {
    throw new SourceError(
      `--steps-from is for Markdown procedures, and this file's format is ${format.name}. Drop it.`,
    );
  }
  let outline: FoundOutline | undefined;
  const onOutline = (found: FoundOutline): void => {
    outline = found;
  };
  const workflow = convertWith(format, { ...source, onOutline }, parsed);
  const locate = (problemPath: string): Position | undefined => {
    const path = segmentsOf(problemPath);
    const offset = format === nativeData ? parsed?.offsetOf(path) : format.offsetOf?.(source, path);
    const found = offset ?? guessOffset(source.text, workflow, path, parsed);
    return found === undefined ? undefined : positionAt(source.text, found);
  };
  return { workflow, format: format.name, outline, locate };
}

function convertAs(reading: Reading, text: string, origin: Origin): Converted {
  const source: Source = { text, files: NO_FILES, ...origin, reading, warn: reading.warn };
  const syntax = syntaxOf(text, origin.fileName);
  if (syntax === "markdown") {
    const { parsed, ...markdown } = splitMarkdown(text, reading);
    return convertSource({ ...source, markdown }, parsed);
  }
  const parsed = syntax === "json" ? readJson(text, reading) : readYaml(text, reading);
  if (!isObject(parsed.value)) {
    const reason = "This is not a workflow. Give one object with name and steps.";
    throw new SourceError(reason, positionAt(text, parsed.offsetOf([])));
  }
  // Aliases can nest data deeper than its text is.
  checkSize("The workflow", parsed.value, 2 * LIMITS.workflowBytes, "Split it into sub-workflows.");
  return convertSource({ ...source, data: parsed.value }, parsed);
}

function convertDecoded(given: string, origin: Origin, warnings: Warnings): Conversion {
  if (byteSize(given) > LIMITS.workflowBytes) throw tooLarge();
  const text = unfenced(given);
  if (!text.trim()) throw new SourceError("The workflow is empty. Give it a name and steps.");
  const readings: Converted[] = [];
  const read = (reading: Reading): JsonObject => {
    const converted = convertAs(reading, text, origin);
    readings.push(converted);
    return converted.workflow;
  };
  const workflow = withTypedNumbers({ read, wantedAt: wantedInWorkflow, warn: warnings.add });
  return { ...(readings[0] as Converted), workflow, warnings: warnings.list() };
}

/** Converts text in any format. It reads no files. */
export function convertText(text: string): Conversion {
  return convertDecoded(cleanText(text), {}, new Warnings());
}

/** Converts a JSON or YAML format that has been parsed already. It reads no files. */
export function convertData(data: JsonObject): Conversion {
  checkSize("The workflow", data, LIMITS.workflowBytes, "Split it into sub-workflows.");
  const warnings = new Warnings();
  const source = { text: JSON.stringify(data), data, files: NO_FILES, reading: PLAIN_READING, warn: warnings.add };
  return { ...convertSource(source), warnings: warnings.list(), locate: () => undefined };
}

/** Converts an upload. It reads no files. */
export function convertBytes(bytes: Uint8Array, fileName: string): Conversion {
  const warnings = new Warnings();
  return convertDecoded(decodeBytes(bytes, warnings.add), { fileName: fileName.split(/[\\/]/).at(-1) }, warnings);
}

/** Converts a file, with the files of its project that it refers to. `project` is that one's top, where it is known. */
export function convertFile(path: string, project?: string, stepsFrom?: string): Conversion {
  const warnings = new Warnings();
  const text = decodeBytes(readBytes(path), warnings.add);
  const folder = dirname(resolve(path));
  const origin = {
    fileName: basename(path),
    folderName: basename(folder),
    folder,
    stepsFrom,
    files: projectFiles(folder, warnings.add, project),
  };
  return convertDecoded(text, origin, warnings);
}
