// Stands for `program.ts` in the built package. It runs the program from one bundle, with the code that V8 compiled at an
// earlier start. Node 20 has no such cache of its own, and compiling would be most of a start.

import { importFile } from "../shared/import-file.ts";
import type * as Program from "./program.ts";

// An import statement would make each of these modules load all of its optional parts.
const { accessSync, constants, readFileSync, renameSync, rmSync, writeFileSync } = process.getBuiltinModule("node:fs");
const { createRequire } = process.getBuiltinModule("node:module");
const { fileURLToPath } = process.getBuiltinModule("node:url");
const { Script } = process.getBuiltinModule("node:vm");
const { crc32 } = process.getBuiltinModule("node:zlib");

/** The build writes it in ASCII. */
const BUNDLE = new URL("../program.cjs", import.meta.url);
/** It lies beside the bundle, so only someone who may change the code can change it. */
const CACHE = fileURLToPath(new URL(`../program-${process.versions.v8}-${process.arch}.cache`, import.meta.url));
const CHECKSUM_BYTES = 4;
/** A shorter command would spend more on renewing the cache than it gains. */
const LONG_LIVED_SECONDS = 10;
const WORTHWHILE_GROWTH = 1.1;

/** V8 itself would take a damaged cache, or one from another source of the same length. */
function readCache(sourceSum: number): Buffer | undefined {
  try {
    const file = readFileSync(CACHE);
    const code = file.subarray(CHECKSUM_BYTES);
    return file.readUInt32BE() === crc32(code, sourceSum) ? code : undefined;
  } catch {
    return undefined;
  }
}

function writeCache(sourceSum: number, compiled: () => Buffer, bytesBefore: number): void {
  const temporary = `${CACHE}.${process.pid}`;
  try {
    accessSync(new URL(".", BUNDLE), constants.W_OK);
    const code = compiled();
    if (code.length < bytesBefore * WORTHWHILE_GROWTH) return;
    const checksum = Buffer.alloc(CHECKSUM_BYTES);
    checksum.writeUInt32BE(crc32(code, sourceSum));
    try {
      writeFileSync(temporary, Buffer.concat([checksum, code]));
      renameSync(temporary, CACHE);
    } finally {
      rmSync(temporary, { force: true });
    }
  } catch {
    // The package may be read-only, and a cache only saves time.
  }
}

function loadProgram(): typeof Program {
  const source = readFileSync(BUNDLE);
  const sourceSum = crc32(source);
  const cachedData = readCache(sourceSum);
  const script = new Script(source.toString("latin1"), { filename: fileURLToPath(BUNDLE), cachedData });
  const bytesBefore = cachedData && !script.cachedDataRejected ? cachedData.length : 0;
  // V8 compiles a function when it is first called, so the cache is fullest at the end.
  process.once("exit", () => {
    if (bytesBefore > 0 && process.uptime() < LONG_LIVED_SECONDS) return;
    writeCache(sourceSum, () => script.createCachedData(), bytesBefore);
  });
  const module = { exports: {} };
  script.runInThisContext()(module, createRequire(BUNDLE), { url: BUNDLE.href, importFile });
  return module.exports as typeof Program;
}

export const runProgram: typeof Program.runProgram = (words) => loadProgram().runProgram(words);
