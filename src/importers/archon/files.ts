// The files that Archon keeps beside its workflows.

import { messageOf } from "../../shared/errors.ts";
import type { JsonObject } from "../../shared/values.ts";
import type { Source } from "../format.ts";
import { objectOf } from "../loose.ts";
import { readYaml } from "../reading/yaml.ts";
import { SourceError } from "../source-error.ts";

/** From a workflow's folder to `.archon`. Workflows may be grouped in subfolders. */
const WAYS_UP = ["", "../", "../../", "../../../"];
const FILE_NAME = /^[\w][\w.-]*$/;
const MOST_SUBFOLDERS = 50;

/** A file in one of Archon's folders, or in a subfolder such as `defaults`. The nearest wins. */
export function findFile(
  { files }: Source,
  folder: string,
  names: string[],
): { path: string; text: string } | undefined {
  if (!names.every((name) => FILE_NAME.test(name))) return undefined;
  for (const way of WAYS_UP) {
    const top = way + folder;
    const subfolders = files.list(top).filter((name) => !name.includes("."));
    const folders = [top, ...subfolders.slice(0, MOST_SUBFOLDERS).map((name) => `${top}/${name}`)];
    for (const path of folders.flatMap((each) => names.map((name) => `${each}/${name}`))) {
      const text = files.read(path);
      if (text !== undefined) return { path: path.slice(way.length), text };
    }
  }
  return undefined;
}

function dataIn(text: string, path: string, source: Source): JsonObject {
  try {
    return objectOf(readYaml(text, { ...source.reading, warn: (message) => source.warn(`${path}: ${message}`) }).value);
  } catch (error) {
    throw new SourceError(`The workflow needs ${path}, which cannot be read. ${messageOf(error)}`);
  }
}

export function workflowNamed(name: string, source: Source): JsonObject | undefined {
  const names = [`${name}.yaml`, `${name}.yml`];
  if (!FILE_NAME.test(name)) return undefined;
  const beside = names.map((each) => source.files.read(each)).find((text) => text !== undefined);
  const text = beside ?? findFile(source, "workflows", names)?.text;
  return text === undefined ? undefined : dataIn(text, `the workflow ${name}`, source);
}

export function projectSettings(source: Source): JsonObject {
  const texts = WAYS_UP.map((way) => source.files.read(`${way}../.archon/config.yaml`));
  const text = texts.find((found) => found !== undefined);
  return text === undefined ? {} : dataIn(text, ".archon/config.yaml", source);
}
