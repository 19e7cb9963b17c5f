// Writes the declarations of the public API, and of all that they name.
import { execFileSync } from "node:child_process";
import { cpSync, mkdtempSync, readFileSync, rmSync } from "node:fs";
import { createRequire } from "node:module";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";

const TSC = join(dirname(createRequire(import.meta.url).resolve("typescript/package.json")), "bin", "tsc");

export function buildTypes(outdir) {
  const all = mkdtempSync(join(tmpdir(), "stepwise-types-"));
  try {
    execFileSync(process.execPath, [TSC, "--project", "tsconfig.types.json", "--outDir", all], { stdio: "inherit" });
    // A Set's iterator also visits what is added on the way.
    const needed = new Set(["index.d.ts"]);
    for (const file of needed) {
      cpSync(join(all, file), join(outdir, file));
      for (const [, path] of readFileSync(join(all, file), "utf8").matchAll(/"(\.[^"]*)\.ts"/g)) {
        needed.add(join(dirname(file), `${path}.d.ts`));
      }
    }
  } finally {
    rmSync(all, { recursive: true, force: true });
  }
}
