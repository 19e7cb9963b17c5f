import { spawnSync } from "node:child_process";
import { existsSync, readdirSync, readFileSync } from "node:fs";

export interface ProcessRow {
  pid: number;
  parent: number;
  group: number;
}

function rowOf(words: string[]): ProcessRow {
  const [pid = 0, parent = 0, group = 0] = words.map(Number);
  return { pid, parent, group };
}

function rowsFromProc(): ProcessRow[] {
  const pids = readdirSync("/proc").filter((name) => /^\d+$/.test(name));
  return pids.flatMap((pid) => {
    try {
      const stat = readFileSync(`/proc/${pid}/stat`, "latin1");
      // The program's name is in brackets, and may itself hold spaces and brackets. The state comes after it.
      const [, ...ids] = stat.slice(stat.lastIndexOf(")") + 2).split(" ", 3);
      return rowOf([pid, ...ids]);
    } catch {
      // The process has ended meanwhile.
      return [];
    }
  });
}

function rowsFromPs(): ProcessRow[] {
  const table = spawnSync("ps", ["-A", "-o", "pid=,ppid=,pgid="], { encoding: "utf8" }).stdout ?? "";
  return table
    .trim()
    .split("\n")
    .map((line) => rowOf(line.trim().split(/\s+/)));
}

/** The processes of a Unix system. Linux is asked directly, since a small container has no `ps`. */
export function processTable(): ProcessRow[] {
  return existsSync("/proc/self/stat") ? rowsFromProc() : rowsFromPs();
}
