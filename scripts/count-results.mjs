// Prints CI's closing line from the test reports in a folder. The other arguments name commands that failed.
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";

const [folder, ...failedCommands] = process.argv.slice(2);
const reports = readdirSync(folder).map((name) => JSON.parse(readFileSync(join(folder, name), "utf8")));
const total = (field) => reports.reduce((sum, report) => sum + report[field], 0);

const skipsIn = (files) =>
  files.flatMap((file) => file.assertionResults).filter(({ status }) => status !== "passed" && status !== "failed");
const files = reports.flatMap((report) => report.testResults);
// Other projects' sample files are not ours to ship. CI installs all else, so any other skip means that something is missing.
const readsSamples = ({ name }) => /test[\\/]importers[\\/]/.test(name);
const withoutSamples = skipsIn(files.filter(readsSamples));
const skipped = skipsIn(files.filter((file) => !readsSamples(file)));

if (withoutSamples.length > 0) console.log(`Skipped ${withoutSamples.length} tests of other projects' sample files.`);
for (const { fullName } of skipped) console.log(`Skipped, which counts as failed: ${fullName}`);
for (const command of failedCommands) console.log(`Failed: ${command}`);
const failed = Math.max(total("numFailedTests"), failedCommands.length) + skipped.length;
console.log(`${total("numPassedTests")} passed, ${failed} failed`);
process.exitCode = failed > 0 || reports.length === 0 ? 1 : 0;
