// How the user calls this server's commands from a terminal, which lacks the environment that the client gave it.

import { join } from "node:path";
import { quoteWord } from "../language/shell-command.ts";
import { PACKAGE_ROOT } from "../shared/package.ts";
import { hasProgram, searchPath } from "../shared/search-path.ts";
import { expandPath, type Settings } from "../shared/settings.ts";
import type { OwnCommand } from "./waiting.ts";

function quotePath(path: string): string {
  return process.platform === "win32" ? `"${path}"` : quoteWord(path);
}

/** npx puts a folder of its own on the server's PATH, but not on the user's. */
function isInstalled(): boolean {
  const folders = searchPath().filter((folder) => !folder.endsWith(".bin"));
  return hasProgram("stepwise-mcp", folders);
}

const USUAL_FOLDER = expandPath("~/.stepwise");
const fallback = isInstalled() ? undefined : `node ${quotePath(join(PACKAGE_ROOT, "dist", "main.js"))}`;

export function ownCommand({ data, store }: Settings): OwnCommand {
  // A database's URL may hold a password.
  if (store) return { flags: " --store <the server's database URL>", fallback };
  return { flags: data === USUAL_FOLDER ? "" : ` --data ${quotePath(data)}`, fallback };
}
