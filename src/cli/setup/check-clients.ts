// Entries are looked at and never started: a project's settings may come from anyone.
import { existsSync, statSync } from "node:fs";
import { delimiter, isAbsolute, join } from "node:path";
import { isObject, type Json, type JsonObject } from "../../shared/values.ts";
import { type Check, check, ok, problem, type Verdict, warning } from "./check.ts";
import { CLIENTS, type Client, type HookSupport, SERVER_NAME, thisMachine } from "./clients.ts";
import { approvalAdvice, TRUST_HOOKS } from "./codex.ts";
import { hooksFileFor, ownHooksIn } from "./hook-entries.ts";
import { grantsAbilities, isRemote, optionIn, type Scope, serverFileFor, wordsOf } from "./server-entry.ts";
import { SettingsFile } from "./settings-file.ts";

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

function isOurs([name, entry]: [string, Json]): boolean {
  return name === SERVER_NAME || wordsOf(entry).some((word) => word.includes("stepwise-mcp"));
}

/** The first program or file that a command needs, and that is not there. */
function missingFrom([command = "", ...args]: string[]): string | undefined {
  const scripts = args.map((word) => word.replace(/^file:/, "")).filter((word) => /\.(js|tgz)$/.test(word));
  const sources = args.filter((_, index) => /^--(workflows|config|store-file)$/.test(args[index - 1] ?? ""));
  const missing = [
    ...(isProgram(command) ? [] : [command]),
    ...[...scripts, ...sources].filter((path) => isAbsolute(path) && !existsSync(path)),
  ];
  // The client fills in its own variables.
  return missing.find((word) => !word.includes("${"));
}

function judgeEntry(entry: Json, where: string, fix: string): Verdict {
  const fields = isObject(entry) ? entry : {};
  if (fields.disabled === true || fields.enabled === false) return warning(`${where} is switched off.`);
  if (isRemote(entry)) return ok(`${where} is a remote server, which was not contacted.`);
  if (!wordsOf(entry)[0]) return problem(`${where} has no command. ${fix}`);
  const gone = missingFrom(wordsOf(entry));
  return gone ? problem(`${where} needs ${gone}, which is not there. ${fix}`) : ok(where);
}

/** Reads back a line that `hookCommand` wrote. */
function wordsInLine(line: string): string[] {
  const words = line.replace(/^& /, "").match(/(?:'[^']*'|"[^"]*"|\\.|[^\s'";])+/g) ?? [];
  return words.map((word) => word.replace(/'([^']*)'|"([^"]*)"|\\(')/g, "$1$2$3"));
}

/** Only Codex can tell whether its record of trust still fits a command. This tells whether there is one at all. */
function lacksCodexTrust(client: Client, hooksFile: string): boolean {
  const trusted = new SettingsFile(client.userFile(thisMachine())).get("hooks", "state");
  return !Object.keys(isObject(trusted) ? trusted : {}).some((key) => key.startsWith(hooksFile));
}

function judgeHooks(
  client: Client,
  support: HookSupport,
  scope: Scope,
  entry: Json | undefined,
  fix: string,
): Verdict[] {
  const file = new SettingsFile(hooksFileFor(support, scope));
  const hooks = ownHooksIn(file);
  if (hooks.length === 0) return [];
  const where = `The hooks in ${file.path}`;
  const lines = hooks.map(({ command }) => wordsInLine(command));
  const gone = lines.map(missingFrom).find(Boolean);
  const lacking = support.events.filter((event) => !hooks.some((hook) => hook.event === event));
  const data = optionIn(wordsOf(entry), "--data")?.replaceAll("\\", "/");
  if (gone) return [problem(`${where} need ${gone}, which is not there. ${fix}`)];
  if (lacking.length > 0) return [problem(`${where} lack ${lacking.join(", ")}. ${fix}`)];
  if (data && lines.some((words) => optionIn(words, "--data") !== data)) {
    return [problem(`${where} use another data folder than the server does. ${fix}`)];
  }
  const isOff = file.get("disableAllHooks") === true || file.get("hooksConfig", "enabled") === false;
  if (isOff) return [warning(`${where} are switched off there.`)];
  return [
    client === CLIENTS.codex && lacksCodexTrust(client, file.path) ? warning(`${where}: ${TRUST_HOOKS}`) : ok(where),
  ];
}

function judgeClient(client: Client, scope: Scope, installWords: string, actsOnWorld: boolean): Verdict[] {
  const file = new SettingsFile(serverFileFor(client, scope));
  const servers = file.get(client.key);
  const entries = Object.entries(isObject(servers) ? servers : ({} as JsonObject)).filter(isOurs);
  const fix = `Run: stepwise-mcp install ${installWords}`;
  const own = file.get(client.key, SERVER_NAME);
  const mayAct = actsOnWorld || grantsAbilities(wordsOf(own));
  const approval = client === CLIENTS.codex && own !== undefined ? approvalAdvice(own, mayAct) : undefined;
  return [
    ...entries.map(([name, entry]) => judgeEntry(entry, `"${name}" in ${file.path}`, fix)),
    ...(approval ? [warning(approval)] : []),
    ...(client.hooks ? judgeHooks(client, client.hooks, scope, own, `${fix} --hooks`) : []),
  ];
}

/** `actsOnWorld` says that the usual configuration lets the server make calls. */
export async function checkClients(actsOnWorld: boolean): Promise<Check[]> {
  const checks: Check[] = [];
  for (const [id, client] of Object.entries(CLIENTS)) {
    checks.push(...(await check(client.title, () => judgeClient(client, {}, id, actsOnWorld))));
    if (!client.projectFile) continue;
    checks.push(
      ...(await check(client.title, () => judgeClient(client, { project: true }, `${id} --project`, actsOnWorld))),
    );
  }
  if (checks.length > 0) return checks;
  return [{ name: "Clients", ...warning("No client's settings name Stepwise. Run: stepwise-mcp install <client>") }];
}
