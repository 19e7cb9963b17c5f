// Preloaded into a worker: makes each kind of file write fail now and then, before or after it has had its effect.
const fs = require("node:fs");
const { syncBuiltinESMExports } = require("node:module");

const KINDS = ["openSync", "writeSync", "fdatasyncSync", "fsyncSync", "mkdirSync", "rmSync"];
const { writeSync, readlinkSync } = fs;

function isInStore(target) {
  const path = typeof target === "number" ? readlinkSync(`/proc/self/fd/${target}`) : String(target);
  return path.startsWith(process.env.FAILING_FOLDER) && !/config\.json|plugin\.mjs/.test(path);
}

for (const kind of KINDS) {
  const original = fs[kind];
  fs[kind] = (...args) => {
    if (Math.random() > 0.04 || !isInStore(args[0])) return original(...args);
    const hasEffect = kind !== "openSync" && Math.random() < 0.5;
    if (hasEffect) original(...args);
    writeSync(2, `injected ${kind}\n`);
    throw Object.assign(new Error("injected failure"), { code: "EIO" });
  };
}
syncBuiltinESMExports();
