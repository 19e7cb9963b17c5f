// The command that starts this copy of the server with no registry, shell or PATH.
import { cpSync, existsSync, mkdirSync, mkdtempSync, renameSync, rmSync } from "node:fs";
import { dirname, join } from "node:path";
import { PRIVATE_FOLDER, storageError } from "../../shared/files.ts";
import { PACKAGE_ROOT } from "../../shared/package.ts";

/** All that the built server needs, since `dist` holds its libraries. */
const RUNTIME_FILES = ["package.json", "dist", "data", "docs"];
/** Where npx, pnpm dlx, yarn dlx and bunx unpack a package for a while. */
const TEMPORARY_FOLDER = /[\\/](_npx|dlx|dlx-\d+|bunx-[^\\/]+)[\\/]/;

export function scriptIn(root: string): string {
  return join(root, "dist", "main.js");
}

/** Homebrew removes a release's own folder on an upgrade, but keeps a link to the current one. */
export function nodePath(): string {
  const linked = process.execPath.replace(/\/Cellar\/([^/]+)\/[^/]+\//, "/opt/$1/");
  return existsSync(linked) ? linked : process.execPath;
}

/** The folder that clients are to start the server from: this one, unless it is a cache that may be emptied. */
export function lastingRoot(data: string): string {
  return TEMPORARY_FOLDER.test(PACKAGE_ROOT) ? join(data, "app") : PACKAGE_ROOT;
}

/** Copies the package. An earlier copy goes only once the new one is whole. */
export function copyPackage(root: string): void {
  try {
    mkdirSync(dirname(root), { recursive: true, mode: PRIVATE_FOLDER });
    const fresh = mkdtempSync(`${root}-`);
    for (const name of RUNTIME_FILES) cpSync(join(PACKAGE_ROOT, name), join(fresh, name), { recursive: true });
    rmSync(root, { recursive: true, force: true });
    renameSync(fresh, root);
  } catch (error) {
    throw storageError(error, dirname(root));
  }
}
