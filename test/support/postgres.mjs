// Starts a real PostgreSQL on a free loopback port, from the programs that are installed on this machine.
import { execFile, execFileSync, spawn } from "node:child_process";
import * as fs from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, dirname, join } from "node:path";
import { promisify } from "node:util";
import pg from "pg";
import { freePort } from "./connectors.mjs";
import { atEnd } from "./scratch.mjs";

const DEBIAN_FOLDER = "/usr/lib/postgresql";

/** Debian keeps the server's programs off PATH, in a folder for each version. */
function debianFolders() {
  const versions = fs.existsSync(DEBIAN_FOLDER) ? fs.readdirSync(DEBIAN_FOLDER) : [];
  return versions.sort((first, second) => second - first).map((version) => join(DEBIAN_FOLDER, version, "bin"));
}

function findPrograms() {
  if (process.env.TEST_WITHOUT_POSTGRES) return undefined;
  const name = process.platform === "win32" ? "initdb.exe" : "initdb";
  const folders = [...(process.env.PATH ?? "").split(delimiter), ...debianFolders()];
  const initdb = folders.map((folder) => join(folder, name)).find((path) => fs.existsSync(path));
  return initdb && dirname(fs.realpathSync(initdb));
}

const PROGRAMS = findPrograms();

const PGBOUNCER = [...(process.env.PATH ?? "").split(delimiter), "/usr/sbin"]
  .map((folder) => join(folder, "pgbouncer"))
  .find((path) => fs.existsSync(path));

export const hasPgBouncer = PROGRAMS !== undefined && PGBOUNCER !== undefined;
export const hasPostgres = PROGRAMS !== undefined;
export const postgresProgram = (name) => join(PROGRAMS, name);
export const HOW_TO_GET_POSTGRES =
  "PostgreSQL was not found. Install it (apt-get install postgresql, or brew install postgresql), or put a folder with initdb on PATH.";

export const PASSWORD = "p@ss/w0rd-of-the-tests";

/** The user to run as where root will not do, and nothing for anyone else. */
export function unprivilegedUser() {
  if (process.getuid?.() !== 0) return {};
  const idOf = (flag) => Number(execFileSync("id", [flag, "nobody"], { encoding: "utf8" }));
  return { uid: idOf("-u"), gid: idOf("-g") };
}

/** Runs SQL on a connection of its own, and gives the rows. */
export async function sql(url, text, values) {
  const client = new pg.Client(url);
  await client.connect();
  try {
    return (await client.query(text, values)).rows;
  } finally {
    await client.end();
  }
}

/** Gives `{newDatabase(options), stop(mode), start(), pid()}`. `newDatabase` gives the URL of an empty database. */
export async function startPostgres() {
  if (!hasPostgres) throw new Error(HOW_TO_GET_POSTGRES);
  const user = unprivilegedUser();
  const isRoot = user.uid !== undefined;
  // Root's own temporary folder may be closed to others.
  const folder = fs.mkdtempSync(join(isRoot ? "/tmp" : tmpdir(), "stepwise-pg-"));
  const data = join(folder, "data");
  const pidFile = join(data, "postmaster.pid");
  const program = postgresProgram;
  const options = { ...user, cwd: folder };
  // The server must inherit no pipe, or waiting for pg_ctl would mean waiting for the server.
  const control = (...words) =>
    execFileSync(program("pg_ctl"), ["-D", data, "-w", ...words], { ...options, stdio: "ignore" });
  const stop = (mode = "fast") => control("stop", "-m", mode);
  const start = () => {
    try {
      control("start", "-l", join(folder, "log"));
    } catch (cause) {
      throw new Error(`PostgreSQL did not start: ${fs.readFileSync(join(folder, "log"), "utf8")}`, { cause });
    }
  };
  const remove = () => {
    if (fs.existsSync(pidFile)) stop("immediate");
    fs.rmSync(folder, { recursive: true, force: true, maxRetries: 5 });
  };
  atEnd(remove);
  process.once("exit", remove);

  fs.writeFileSync(join(folder, "password"), PASSWORD);
  for (const path of isRoot ? ["", ...fs.readdirSync(folder, { recursive: true })] : []) {
    fs.lchownSync(join(folder, path), user.uid, user.gid);
  }
  const flags = "--username=stepwise --pwfile=password --auth=scram-sha-256 --encoding=UTF8 --locale=C --no-sync";
  await promisify(execFile)(program("initdb"), ["-D", data, ...flags.split(" ")], options);
  const port = await freePort();
  const settings = [`port = ${port}`, "listen_addresses = '127.0.0.1'", "unix_socket_directories = ''"];
  fs.appendFileSync(join(data, "postgresql.conf"), `${settings.join("\n")}\n`);
  start();

  const urlOf = (name) => `postgres://stepwise:${encodeURIComponent(PASSWORD)}@127.0.0.1:${port}/${name}`;
  let databases = 0;
  async function newDatabase(clauses = "") {
    const name = `test${++databases}`;
    await sql(urlOf("postgres"), `create database ${name} ${clauses}`);
    return urlOf(name);
  }
  /** Turns TLS on with a self-signed certificate, and gives that file. */
  function enableTls() {
    const subject = ["-subj", "/CN=localhost", "-addext", "subjectAltName=IP:127.0.0.1"];
    const key = ["-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256", "-nodes", "-keyout", "server.key"];
    execFileSync("openssl", ["req", "-x509", ...subject, ...key, "-out", "server.crt"], {
      ...user,
      cwd: data,
      stdio: "ignore",
    });
    fs.appendFileSync(join(data, "postgresql.conf"), "ssl = on\n");
    stop();
    start();
    return join(data, "server.crt");
  }
  return { newDatabase, enableTls, start, stop, pid: () => Number.parseInt(fs.readFileSync(pidFile, "utf8"), 10) };
}

/** Gives the URL of a database through PgBouncer in transaction mode, with its default settings and few sessions. */
export async function throughPgBouncer(url) {
  const user = unprivilegedUser();
  const folder = fs.mkdtempSync(join(user.uid === undefined ? tmpdir() : "/tmp", "stepwise-pooler-"));
  const port = await freePort();
  const settings = `[databases]\n* = host=127.0.0.1 port=${new URL(url).port}\n[pgbouncer]
listen_addr = 127.0.0.1\nlisten_port = ${port}\nunix_socket_dir =\npool_mode = transaction\ndefault_pool_size = 3
auth_type = scram-sha-256\nauth_file = users\n`;
  fs.writeFileSync(join(folder, "settings.ini"), settings);
  fs.writeFileSync(join(folder, "users"), `"stepwise" "${PASSWORD}"\n`);
  for (const name of user.uid === undefined ? [] : ["", "settings.ini", "users"])
    fs.chownSync(join(folder, name), user.uid, user.gid);
  const child = spawn(PGBOUNCER, ["settings.ini"], { ...user, cwd: folder, stdio: ["ignore", "ignore", "pipe"] });
  atEnd(() => {
    child.kill("SIGKILL");
    fs.rmSync(folder, { recursive: true, force: true });
  });
  await new Promise((resolve, reject) => {
    child.stderr.on("data", (chunk) => String(chunk).includes("process up") && resolve());
    child.on("exit", () => reject(new Error("PgBouncer did not start")));
  });
  return Object.assign(new URL(url), { port }).href;
}
