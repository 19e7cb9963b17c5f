// Prints CI's closing line from the test reports in a folder. The other arguments name commands that failed.
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";

const [folder, ...failedCommands] = process.argv.slice(2);
const reports = readdirSync(folder).map((name) => JSON.parse(readFileSync(join(folder, name), "utf8")));
const total = (field) => reports.reduce((sum, report) => sum + report[field], 0);

// CI has all that the tests need, so a skip means that an install is missing.
const skipped = reports
  .flatMap((report) => report.testResults.flatMap((file) => file.assertionResults))
  .filter(({ status }) => status !== "passed" && status !== "failed");

for (const { fullName } of skipped) console.log(`Skipped, which counts as failed: ${fullName}`);
for (const command of failedCommands) console.log(`Failed: ${command}`);
const failed = Math.max(total("numFailedTests"), failedCommands.length) + skipped.length;
console.log(`${total("numPassedTests")} passed, ${failed} failed`);
process.exitCode = failed > 0 || reports.length === 0 ? 1 : 0;
