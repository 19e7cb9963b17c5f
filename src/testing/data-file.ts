// A file of mocks or of tests: JSON with comments, or YAML where its name says so.

import { decodeBytes } from "../importers/reading/decode.ts";
import { readJson } from "../importers/reading/json.ts";
import { readBytes } from "../importers/reading/project-files.ts";
import { respellingAdvice } from "../importers/reading/reading.ts";
import { unfenced } from "../importers/reading/syntax.ts";
import { readYaml } from "../importers/reading/yaml.ts";
import { positionAt, SourceError } from "../importers/source-error.ts";
import type { Segment } from "../language/paths.ts";
import { StepwiseError } from "../shared/errors.ts";
import type { Json } from "../shared/values.ts";

export interface DataFile {
  value: Json;
  /** Throws an error that names the file, and the line of the field at a path. */
  refuse(path: Segment[], reason: string): never;
}

function unusable(kind: string, path: string, { line, column, reason }: SourceError): StepwiseError {
  return new StepwiseError(
    `The ${kind} cannot be used. ${line === undefined ? path : `${path}:${line}:${column}`}: ${reason}`,
  );
}

/** `kind` names the file in messages. */
export function parseDataFile(kind: string, path: string, given: string, warn: (message: string) => void): DataFile {
  const text = unfenced(given);
  // In JSON, whoever leaves out the quotes means a number.
  const respelled = (typed: string, number: number): number => {
    warn(respellingAdvice(typed, number));
    return number;
  };
  const { value, offsetOf } = /\.ya?ml$/i.test(path) ? readYaml(text, { respelled, warn }) : readJson(text);
  return {
    value,
    refuse(at, reason) {
      throw unusable(kind, path, new SourceError(reason, positionAt(text, offsetOf(at))));
    },
  };
}

export function readDataFile(kind: string, path: string, warn: (message: string) => void): DataFile {
  const warnOfFile = (message: string): void => warn(`${path}: warning: ${message}`);
  try {
    return parseDataFile(kind, path, decodeBytes(readBytes(path), warnOfFile), warnOfFile);
  } catch (error) {
    throw error instanceof SourceError ? unusable(kind, path, error) : error;
  }
}
