// Makes every folder behave as on exFAT: its time never changes, it cannot be synced, and there are no hard links.
const fs = require("node:fs");

const { statSync, fsyncSync } = fs;
const refuse = (code) => {
  throw Object.assign(new Error(code), { code });
};
fs.statSync = (...given) => {
  const status = statSync(...given);
  return status?.isDirectory() ? Object.assign(status, { mtimeMs: 1e12, ctimeMs: 1e12 }) : status;
};
fs.fsyncSync = (file) => (fs.fstatSync(file).isDirectory() ? refuse("EINVAL") : fsyncSync(file));
fs.linkSync = () => refuse("EPERM");
require("node:module").syncBuiltinESMExports();
