// Real faults for `outages`. Each maker gives `{site, impose, lift, refusal}`, or nothing where this system has no means.
import { execFileSync, spawnSync } from "node:child_process";
import * as fs from "node:fs";
import { join } from "node:path";
import { sql, unprivilegedUser } from "../test/support/postgres.mjs";
import { atEnd, scratchFolder } from "../test/support/scratch.mjs";
import { ROOT } from "../test/support/server.mjs";
import { jsonSite, postgresSite } from "./sites.mjs";

/** A folder that an unprivileged user owns and can reach. */
function sharedFolder() {
  const { uid, gid } = unprivilegedUser();
  if (uid === undefined) return scratchFolder();
  const folder = fs.mkdtempSync("/tmp/stepwise-");
  atEnd(() => fs.rmSync(folder, { recursive: true, force: true }));
  fs.chownSync(folder, uid, gid);
  return folder;
}

/** A small file system, with the means to fill it. Mounting one takes root on Linux. */
function smallDisk(megabytes) {
  if (process.platform !== "linux") return undefined;
  const folder = sharedFolder();
  if (spawnSync("mount", ["-t", "tmpfs", "-o", `size=${megabytes}m`, "tmpfs", folder]).status !== 0) return undefined;
  atEnd(() => execFileSync("umount", ["--lazy", folder]));
  const filler = join(folder, "filler");
  function impose() {
    try {
      fs.writeFileSync(filler, Buffer.alloc(megabytes * 2 ** 20));
    } catch (error) {
      if (error.code !== "ENOSPC") throw error;
    }
  }
  return { folder, impose, lift: () => fs.rmSync(filler) };
}

/** Leaves the start of a line at the end of every open journal and of the ledger, as a crash in mid-write would. */
function tornLines() {
  const site = jsonSite();
  function impose({ workload, random }) {
    const open = [...workload.runs.values()].filter(({ status }) => status === "running");
    const paths = [...open.map(({ id }) => join("runs", `${id}.jsonl`)), "statistics.jsonl"];
    for (const path of paths.map((name) => join(site.data, name)).filter(fs.existsSync)) {
      const line = fs.readFileSync(path, "utf8").trimEnd().split("\n").at(-1);
      fs.appendFileSync(path, line.slice(0, 1 + random(Math.max(line.length - 1, 1))));
    }
  }
  return { site, impose };
}

function fullDisk() {
  const disk = smallDisk(64);
  return disk && { ...disk, site: jsonSite(join(disk.folder, "data")), refusal: /The disk is full\. Free some space/ };
}

/** The kernel cuts a write short at the limit, which tears a line for real. */
function fileSizeLimit() {
  if (spawnSync("prlimit", ["--version"]).status !== 0) return undefined;
  const limit = (pid, bytes) => execFileSync("prlimit", ["--pid", String(pid), `--fsize=${bytes}:`]);
  return {
    site: jsonSite(),
    impose: ({ pid, random }) => limit(pid, 2000 + random(3000)),
    lift: ({ pid }) => limit(pid, "unlimited"),
    refusal: /A file has reached the size limit|The disk is full/,
  };
}

/** Root ignores permissions, so its server becomes another user, and runs from a copy that this user can read. */
function unprivilegedCommand() {
  const { uid, gid } = unprivilegedUser();
  if (uid === undefined) return undefined;
  const copy = sharedFolder();
  for (const name of ["dist", "data", "package.json"])
    fs.cpSync(join(ROOT, name), join(copy, name), { recursive: true });
  for (const path of fs.readdirSync(copy, { recursive: true })) fs.chownSync(join(copy, path), uid, gid);
  const dropRoot = `data:text/javascript,process.setgid(${gid});process.setuid(${uid})`;
  return [process.execPath, "--import", dropRoot, join(copy, "dist", "main.js")];
}

function readOnlyFolder() {
  if (process.platform === "win32") return undefined;
  const site = jsonSite(sharedFolder());
  site.options.command = unprivilegedCommand();
  // A temporary file may go while chmod is on its way to it, so its exit code says nothing.
  const chmod = (mode) => spawnSync("chmod", ["-R", mode, site.data]);
  atEnd(() => chmod("u+w"));
  return { site, impose: () => chmod("a-w"), lift: () => chmod("u+w"), refusal: /Make the folder writable/ };
}

/** Half of the stops are crashes, after which the database recovers from its log. */
async function databaseRestart(postgres) {
  let stops = 0;
  return {
    site: await postgresSite(postgres),
    impose: () => postgres.stop(stops++ % 2 === 0 ? "immediate" : "fast"),
    lift: () => postgres.start(),
    refusal: /The store in PostgreSQL at .* Check that the database is running/,
  };
}

/** As after a failover that leaves the URL pointing at a standby. Only new sessions see the setting. */
async function readOnlyDatabase(postgres) {
  const site = await postgresSite(postgres);
  const name = new URL(site.url).pathname.slice(1);
  const maintenance = new URL("/postgres", site.url).href;
  const setReadOnly = (value) =>
    sql(maintenance, `alter database ${name} set default_transaction_read_only = ${value}`);
  async function impose() {
    await setReadOnly("on");
    await sql(maintenance, "select pg_terminate_backend(pid) from pg_stat_activity where datname = $1", [name]);
  }
  return {
    site,
    impose,
    lift: () => setReadOnly("off"),
    // The last is what the driver says of a session that was ended between two statements of a transaction.
    refusal: /The database is read-only|terminat|ECONNRESET|EPIPE|connection error/,
  };
}

/** The tables' disk fills up. The log is on another, since PostgreSQL stops when that one is full. */
async function fullDatabaseDisk(postgres) {
  const disk = smallDisk(64);
  if (!disk) return undefined;
  const { uid, gid } = unprivilegedUser();
  const location = join(disk.folder, "tables");
  fs.mkdirSync(location);
  fs.chownSync(location, uid, gid);
  const url = await postgres.newDatabase();
  await sql(url, `create tablespace small location '${location}'`);
  return { ...disk, site: await postgresSite(postgres, "tablespace small"), refusal: /Its disk is full/ };
}

export const FAULTS = [
  { name: "torn lines", kind: "json", make: tornLines },
  { name: "full disk", kind: "json", make: fullDisk },
  { name: "file size limit", kind: "json", make: fileSizeLimit },
  { name: "read-only folder", kind: "json", make: readOnlyFolder },
  { name: "database restart", kind: "postgres", make: databaseRestart },
  { name: "read-only database", kind: "postgres", make: readOnlyDatabase },
  { name: "full database disk", kind: "postgres", make: fullDatabaseDisk },
];
