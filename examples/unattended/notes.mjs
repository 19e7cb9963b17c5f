// node notes.mjs check|publish NOTES
import { appendFileSync } from "node:fs";

const [deed, notes = ""] = process.argv.slice(2);
if (deed === "publish") {
  appendFileSync("RELEASED.md", `- ${notes}\n`);
} else if (/\b(TODO|WIP)\b/.test(notes)) {
  console.error("The notes speak of unfinished work.");
  process.exitCode = 1;
}
