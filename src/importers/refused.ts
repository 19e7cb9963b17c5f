// Formats that are recognized only to be refused. Read as Stepwise's own, they would get hints that lead astray.

import { isObject, type JsonObject, toText } from "../shared/values.ts";
import type { Format } from "./format.ts";
import { listOf, objectOf } from "./loose.ts";
import { fields, withKnownCase } from "./reading/letter-case.ts";
import { SourceError } from "./source-error.ts";

const SPELLING = {
  ...fields("jobs connections extends args"),
  runs: fields("using"),
  nodes: fields("typeVersion"),
  steps: fields("action command run pipeline approval stdin condition when"),
};

function refused(name: string, advice: string, isIt: (data: JsonObject) => boolean): Format {
  return {
    name,
    recognizes: ({ data }) => data !== undefined && isIt(withKnownCase(data, SPELLING)),
    convert() {
      throw new SourceError(`This file is for ${name}, whose format Stepwise does not read. ${advice}`);
    },
  };
}

function hasOwnSteps({ steps, extends: parent }: JsonObject): boolean {
  return steps !== undefined || parent !== undefined;
}

function isLobster(data: JsonObject): boolean {
  const steps = listOf(data.steps).map(objectOf);
  if (data.extends !== undefined || steps.some(({ action }) => action !== undefined)) return false;
  const runsCommands = steps.some(({ command, run, pipeline }) => (command ?? run ?? pipeline) !== undefined);
  const readsSteps = ({ stdin, condition, when }: JsonObject): boolean =>
    [stdin, condition, when].some((value) => /^\$[\w-]+\./.test(toText(value ?? "")));
  // Commands alone could be a native workflow whose author forgot `action`.
  return runsCommands && (isObject(data.args) || steps.some((step) => step.approval != null || readsSteps(step)));
}

function isGitHubActions(data: JsonObject): boolean {
  return !hasOwnSteps(data) && (isObject(data.jobs) || objectOf(data.runs).using !== undefined);
}

function isN8n(data: JsonObject): boolean {
  if (hasOwnSteps(data) || !Array.isArray(data.nodes)) return false;
  return isObject(data.connections) || data.nodes.some((node) => objectOf(node).typeVersion !== undefined);
}

export const REFUSED: Format[] = [
  refused(
    "Lobster",
    'Run it with Lobster, or rewrite it: each command as a step with "action: shell", each approval as a step of its own with "action: approval", and each condition as an "if".',
    isLobster,
  ),
  refused(
    "GitHub Actions",
    'Keep it on GitHub, and start it from a step with "action: shell" and the command "gh workflow run". Or rewrite each run as such a step, with an "action: approval" step for each protected environment.',
    isGitHubActions,
  ),
  refused(
    "n8n",
    'Keep it in n8n, and call it from a step with "action: tool_call" through n8n\'s MCP server. Or rewrite its nodes as steps, with an "action: approval" step wherever it waits for a person.',
    isN8n,
  ),
];
