// Builds the command's one bundle, which `src/cli/cached-program.ts` runs, and fills its cache of compiled code.

import { execFileSync } from "node:child_process";
import { mkdtempSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { build } from "esbuild";

const FIRST_MESSAGES = [
  ["initialize", { protocolVersion: "2025-06-18", capabilities: {}, clientInfo: { name: "build", version: "1" } }],
  ["tools/list", {}],
  ["tools/call", { name: "list_workflows", arguments: {} }],
  ["tools/call", { name: "start_workflow", arguments: { id: "Starter: code review", inputs: { change: "HEAD" } } }],
];

/** For the build of `main.ts`. */
export const viaCachedProgram = {
  name: "cached program",
  setup: ({ onResolve }) =>
    onResolve({ filter: /^\.\/cli\/program\.ts$/ }, () => ({ path: resolve("src/cli/cached-program.ts") })),
};

const importsThroughHost = {
  name: "imports through the host",
  setup: ({ onLoad }) =>
    onLoad({ filter: /shared[\\/]import-file\.ts$/ }, () => ({
      contents: "export const importFile = (path) => stepwiseHost.importFile(path);",
    })),
};

/** Libraries that most runs never need, and that are called where nothing can wait for an import. */
const ON_FIRST_USE = /^(ajv|ajv\/dist\/20\d\d\.js|croner|json-p3|re2js)$/;

/** Stands in for such a library, and runs its code when an export is first read. A bundler keeps a module's prototype. */
const librariesOnFirstUse = {
  name: "libraries on first use",
  setup({ onResolve, onLoad }) {
    onResolve({ filter: ON_FIRST_USE }, ({ path, importer }) =>
      importer.startsWith(resolve("src")) ? { path, namespace: "on-first-use" } : undefined,
    );
    onLoad({ filter: /./, namespace: "on-first-use" }, ({ path }) => ({
      contents: `module.exports = Object.create(new Proxy({}, { get: (_, name) => require("${path}")[name] }));`,
      resolveDir: resolve("."),
    }));
  },
};

/** Text in ASCII is read several times as fast. The bundler escapes other characters everywhere but in patterns. */
function inAscii(code) {
  return code.replace(/[\u0080-\uffff]/g, (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`);
}

/** Serves a client's first messages once, so that even the first start finds their code compiled. */
function warmUp(outdir) {
  const data = mkdtempSync(join(tmpdir(), "stepwise-build-"));
  const lines = FIRST_MESSAGES.map(
    ([method, params], id) => `${JSON.stringify({ jsonrpc: "2.0", id, method, params })}\n`,
  );
  // The builder's own settings could name a store.
  const env = Object.fromEntries(Object.entries(process.env).filter(([name]) => !name.startsWith("STEPWISE_")));
  const serve = () =>
    execFileSync(process.execPath, [resolve(outdir, "main.js"), "--data", data], {
      input: lines.join(""),
      cwd: data,
      env,
    });
  try {
    serve();
    // That start also filled a new store, which later ones do not.
    for (const name of readdirSync(outdir)) if (name.endsWith(".cache")) rmSync(join(outdir, name));
    serve();
  } finally {
    rmSync(data, { recursive: true, force: true });
  }
}

export async function buildProgram(outdir, options) {
  const { outputFiles } = await build({
    ...options,
    entryPoints: ["src/cli/program.ts"],
    outfile: `${outdir}/program.cjs`,
    format: "cjs",
    // A dynamic import then runs its module's code on first use, and needs no loader.
    supported: { "dynamic-import": false },
    define: { "import.meta.url": "stepwiseHost.url" },
    plugins: [importsThroughHost, librariesOnFirstUse],
    write: false,
    banner: { js: '(function (module, require, stepwiseHost) { "use strict";' },
    footer: { js: "})" },
  });
  for (const { path, text } of outputFiles) writeFileSync(path, inAscii(text));
  warmUp(outdir);
}
