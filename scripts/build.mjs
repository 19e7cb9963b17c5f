// Bundles src/ into dist/. For the library and the hooks each dynamic import becomes a chunk, so they load only what they use.

import { chmodSync, rmSync, writeFileSync } from "node:fs";
import { build } from "esbuild";
import { buildCard } from "./build-card.mjs";
import { buildProgram, viaCachedProgram } from "./build-program.mjs";
import { buildStudio } from "./build-studio.mjs";
import { buildTypes } from "./build-types.mjs";

const outdir = "dist";

const common = {
  bundle: true,
  platform: "node",
  // The UMD build of jsonc-parser hides its imports from a bundler.
  mainFields: ["module", "main"],
  target: "node20",
  // Less text is quicker to compile. Names stay, so that a stack trace can be read.
  minifyWhitespace: true,
  minifySyntax: true,
  lineLimit: 200,
  // The SDK's default validator is its own copy of Ajv, a third of all that a start would load.
  alias: { "@modelcontextprotocol/server/_shims": "./scripts/sdk-shims.mjs" },
  logLevel: "warning",
};

rmSync(outdir, { recursive: true, force: true });
await build({
  ...common,
  entryPoints: ["src/main.ts", "src/index.ts"],
  outdir,
  chunkNames: "chunks/[name]-[hash]",
  splitting: true,
  format: "esm",
  plugins: [viaCachedProgram],
  // Bundled CommonJS libraries still call require for Node's own modules.
  banner: {
    js: 'import { createRequire as makeRequire } from "node:module"; const require = makeRequire(import.meta.url);',
  },
});
await buildProgram(outdir, common);
chmodSync(`${outdir}/main.js`, 0o755);
buildTypes(`${outdir}/types`);
await buildStudio(`${outdir}/studio`);
await buildCard(`${outdir}/card.html`);
// The command is exported too, and tools expect every export to have types.
writeFileSync(`${outdir}/main.d.ts`, "export {};\n");
