// A worker that starts in a third of the usual time, since ten thousand starts would otherwise take hours. It is the
// built library, put into one file and loaded from V8's code cache.
import { execFileSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { buildSync } from "esbuild";
import { scratchFolder } from "../test/support/scratch.mjs";
import { ROOT } from "../test/support/server.mjs";

const LIBRARY = join(ROOT, "dist", "index.js");

const LOADER = `
const fs = require("node:fs");
const cache = __dirname + "/cache";
const isFirst = !fs.existsSync(cache);
const source = fs.readFileSync(__dirname + "/bundle.cjs", "latin1");
const script = new (require("node:vm").Script)(source, { cachedData: isFirst ? undefined : fs.readFileSync(cache) });
script.runInThisContext()(require);
if (isFirst) setTimeout(() => process.exit(fs.writeFileSync(cache, script.createCachedData())), 2000);
setInterval(() => undefined, 60000);`;

/** Gives the path of a script that serves a site's store with one plugin. */
export function buildQuickWorker({ url, options }, pluginFile) {
  const folder = scratchFolder();
  const where = url ? { store: url } : { data: options.data, config: {} };
  const contents = `
    import { createStepwise } from ${JSON.stringify(LIBRARY)};
    import plugin from ${JSON.stringify(pluginFile)};
    createStepwise({ ...${JSON.stringify(where)}, allowShell: true, plugins: [plugin] }).then((stepwise) => {
      process.on("SIGTERM", () => stepwise.close().then(() => process.exit()));
      process.stderr.write("The worker is running");
    });`;
  buildSync({
    stdin: { contents, resolveDir: ROOT },
    outfile: join(folder, "bundle.cjs"),
    bundle: true,
    platform: "node",
    define: { "import.meta.url": JSON.stringify(pathToFileURL(LIBRARY)) },
    banner: { js: "(function (require) {" },
    footer: { js: "})" },
    logLevel: "error",
  });
  const script = join(folder, "worker.cjs");
  writeFileSync(script, LOADER);
  execFileSync(process.execPath, [script], { stdio: "ignore" });
  return script;
}
