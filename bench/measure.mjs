import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";

export function median(values) {
  return values.toSorted((first, second) => first - second)[Math.floor(values.length / 2)];
}

export async function timed(work) {
  const began = performance.now();
  await work();
  return performance.now() - began;
}

/** Takes one sample of each contender in turn, so that a busy moment hits all alike. Gives medians by name. */
export async function interleaved(rounds, contenders, warmUpRounds = 0) {
  const samples = Object.entries(contenders).map(([name, sample]) => ({ name, sample, values: [] }));
  for (let round = -warmUpRounds; round < rounds; round++) {
    for (const { sample, values } of round % 2 ? samples : samples.toReversed()) {
      const value = await sample();
      if (round >= 0) values.push(value);
    }
  }
  return Object.fromEntries(samples.map(({ name, values }) => [name, median(values)]));
}

export function mapValues(object, change) {
  return Object.fromEntries(Object.entries(object).map(([name, value]) => [name, change(value, name)]));
}

export async function mapValuesInTurn(object, change) {
  const changed = {};
  for (const [name, value] of Object.entries(object)) changed[name] = await change(value, name);
  return changed;
}

export function residentMegabytes(pid) {
  const [program, ...words] =
    process.platform === "win32"
      ? ["powershell", "-c", `(Get-Process -Id ${pid}).WorkingSet64 -shr 10`]
      : ["ps", "-o", "rss=", "-p", String(pid)];
  return Number(execFileSync(program, words, { encoding: "utf8" })) / 1024;
}

/** Prints rows of figures, each with its ratio to the row's `base` column. */
export function printRatios(rows, base) {
  const cell = (value, name, row) =>
    `${Number(value.toPrecision(3))}${name === base || !row[base] ? "" : ` (${(value / row[base]).toFixed(2)}×)`}`;
  console.table(mapValues(rows, (row) => mapValues(row, (value, name) => cell(value, name, row))));
}

const MS_PER_TICK = 10;

/** User and system time of a process and its children, living or not. It needs Linux. */
export function cpuMs(pid) {
  const stat = readFileSync(`/proc/${pid}/stat`, "utf8");
  const ticks = stat
    .slice(stat.lastIndexOf(")") + 2)
    .split(" ")
    .slice(11, 15);
  const children = readFileSync(`/proc/${pid}/task/${pid}/children`, "utf8").split(" ").filter(Boolean);
  return [...ticks.map((count) => count * MS_PER_TICK), ...children.map(cpuMs)].reduce((sum, ms) => sum + ms);
}
