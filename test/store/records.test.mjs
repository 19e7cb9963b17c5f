import { execFile } from "node:child_process";
import { readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { expect, test } from "vitest";
import { scratchFolder } from "../support/scratch.mjs";
import { ROOT } from "../support/server.mjs";
import { openFolder } from "./samples.mjs";

const WRITER = join(ROOT, "test", "store", "append-to-record.mjs");

function folderOfOnlyRecord(data) {
  const kind = join(data, "records", "list");
  return join(kind, readdirSync(kind)[0]);
}

test("processes that race for a record in a folder lose nothing, and leave one version", async () => {
  const data = scratchFolder();
  const store = openFolder(data);
  const write = (name) =>
    promisify(execFile)(process.execPath, ["--import", "tsx", WRITER, data, name, "150"], { cwd: ROOT });
  await Promise.all(["a", "b", "c"].map(write));
  const { version, value } = await store.readRecord("list", "k");
  expect([version, value.length, new Set(value).size]).toEqual([450, 450, 450]);
  await store.writeRecord({ kind: "list", key: "k", version: 451, value: [] });
  expect(readdirSync(folderOfOnlyRecord(data))).toEqual(["451"]);
});

test("a damaged record is reported, and never read as missing", async () => {
  const data = scratchFolder();
  const store = openFolder(data);
  await store.writeRecord({ kind: "list", key: "k", version: 1, value: [] });
  writeFileSync(join(folderOfOnlyRecord(data), "1", "record.json"), "{");
  await expect(store.readRecord("list", "k")).rejects.toMatchObject({ code: "storage" });
  expect(await store.listRecords("list")).toEqual({ items: [], problems: [expect.stringContaining("is damaged")] });
});
