// Entries are looked at and never started: a project's settings may come from anyone.
import { existsSync, statSync } from "node:fs";
import { delimiter, isAbsolute, join, resolve } from "node:path";
import { isObject, type Json, type JsonObject } from "../../shared/values.ts";
import { type Check, check, ok, problem, type Verdict, warning } from "./check.ts";
import { ClientFile } from "./client-file.ts";
import { CLIENTS, type Client, SERVER_NAME, thisMachine } from "./clients.ts";

function isFile(path: string): boolean {
  try {
    return statSync(path).isFile();
  } catch {
    return false;
  }
}

function isProgram(command: string): boolean {
  const folders = /[\\/]/.test(command) ? [""] : (process.env.PATH ?? "").split(delimiter);
  const endings = ["", ...(process.env.PATHEXT?.split(";") ?? [])];
  return folders.some((folder) => endings.some((ending) => isFile(join(folder, command + ending))));
}

function wordsOf({ command, args }: JsonObject): string[] {
  return [command ?? "", ...(Array.isArray(args) ? args : [])].map(String);
}

function isOurs([name, entry]: [string, Json]): boolean {
  return name === SERVER_NAME || (isObject(entry) && wordsOf(entry).some((word) => word.includes("stepwise-mcp")));
}

function judgeEntry(entry: Json, where: string, fix: string): Verdict {
  const fields = isObject(entry) ? entry : {};
  if (fields.disabled === true || fields.enabled === false) return warning(`${where} is switched off.`);
  if (fields.url ?? fields.httpUrl) return ok(`${where} is a remote server, which was not contacted.`);
  const [command = "", ...args] = wordsOf(fields);
  if (!command) return problem(`${where} has no command. ${fix}`);
  const scripts = args.map((word) => word.replace(/^file:/, "")).filter((word) => /\.(js|tgz)$/.test(word));
  const sources = args.filter((_, index) => /^--(workflows|config)$/.test(args[index - 1] ?? ""));
  const missing = [
    ...(isProgram(command) ? [] : [command]),
    ...[...scripts, ...sources].filter((path) => isAbsolute(path) && !existsSync(path)),
  ];
  // The client fills in its own variables.
  const [gone] = missing.filter((word) => !word.includes("${"));
  return gone ? problem(`${where} needs ${gone}, which is not there. ${fix}`) : ok(where);
}

function checkFile(client: Client, path: string, installWords: string): Promise<Check[]> {
  return check(client.title, () => {
    const entries = Object.entries(new ClientFile(path, client).servers).filter(isOurs);
    const fix = `Run: stepwise-mcp install ${installWords}`;
    return entries.map(([name, entry]) => judgeEntry(entry, `"${name}" in ${path}`, fix));
  });
}

export async function checkClients(): Promise<Check[]> {
  const checks: Check[] = [];
  for (const [id, client] of Object.entries(CLIENTS)) {
    const userFile = client.userFile(thisMachine());
    const projectFile = client.projectFile ? resolve(client.projectFile) : userFile;
    checks.push(...(await checkFile(client, userFile, id)));
    if (projectFile !== userFile) checks.push(...(await checkFile(client, projectFile, `${id} --project`)));
  }
  if (checks.length > 0) return checks;
  return [{ name: "Clients", ...warning("No client's settings name Stepwise. Run: stepwise-mcp install <client>") }];
}
