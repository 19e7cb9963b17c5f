import { describe, expect, it } from "vitest";
import { load } from "../support/mock-run.mjs";

const withFrontMatter = (yaml) => load(`---\n${yaml}\n---\n1. Look.\n2. Report.`);

describe("schedules in a procedure", () => {
  it.each([
    ["daily", "0 9 * * *"],
    ["Daily around 3pm on weekdays", "0 15 * * 1-5"],
    ["daily between 22:30 and 02:00", "30 22 * * *"],
    ["daily around midnight", "0 0 * * *"],
    ["daily around 8am utc+9 on weekdays", "0 23 * * 0-4"],
    ["hourly on weekdays", "0 * * * 1-5"],
    ["every 6h", "0 */6 * * *"],
    ["every 10 minutes", "*/10 * * * *"],
    ["every 2 days", "0 9 */2 * *"],
    ["weekly", "0 9 * * 1"],
    ["weekly on saturday around 9pm utc-5", "0 2 * * 0"],
    ["weekly on monday around 08:00 utc+05:30", "30 2 * * 1"],
    ["bi-weekly", "0 9 */14 * *"],
    ["monthly on 15", "0 9 15 * *"],
  ])("reads %s, and says which time it took", (words, schedule) => {
    const { workflow, warnings, lint } = withFrontMatter(`on:\n  schedule: ${words}`);
    expect([workflow.triggers, lint]).toEqual([[{ id: "schedule", schedule, timezone: "UTC" }], []]);
    expect(warnings).toEqual([expect.stringContaining(`"${schedule}" in UTC`)]);
  });

  it("reads the shorthand, and tells it from an event", () => {
    expect(withFrontMatter("on: daily").workflow.triggers).toHaveLength(1);
    const { workflow, warnings } = withFrontMatter("on: push");
    expect([workflow.triggers, warnings]).toEqual([undefined, [expect.stringMatching(/left out.*push/)]]);
  });

  it("reads a list with zones, and names what is left out", () => {
    const list = '[{cron: "30 9 * * 1-5", timezone: Asia/Tokyo}, {cron: "0 0 1 * *"}]';
    const { workflow, warnings } = withFrontMatter(`on: {schedule: ${list}, issues: null, stop-after: +30d}`);
    expect(workflow.triggers).toEqual([
      { id: "schedule", schedule: "30 9 * * 1-5", timezone: "Asia/Tokyo" },
      { id: "schedule-2", schedule: "0 0 1 * *", timezone: "UTC" },
    ]);
    expect(warnings).toEqual([expect.stringContaining("issues, stop-after")]);
  });

  it.each([
    ["on: {schedule: now and then}", "is no cron line"],
    ["on: {schedule: daily around 25:00}", "is no cron line"],
    ["on: {schedule: [{cron: daily, timezone: Mars}]}", "no IANA time zone"],
    ["on: {schedule: daily, workflow_dispatch: {inputs: {a: {required: true}}}}", 'no value for the input "a"'],
    ["triggers: [{trigger: pr-opened}]", "no schedule for them: pr-opened"],
    ["triggers: [{schedule: daily, enabled: false}]", "disabled"],
    ["triggers: [{schedule: daily, params: {a: 1}}]", "no parameter"],
  ])("still imports with %s, and says why it has no trigger", (yaml, reason) => {
    const { workflow, warnings } = withFrontMatter(yaml);
    expect([workflow.triggers, warnings]).toEqual([undefined, [expect.stringContaining(reason)]]);
  });

  it("reads an AGENT.md's binding that holds its times", () => {
    const yaml = `parameters: [{name: folder, required: true}]
triggers: [{trigger: nightly, params: {cron: "0 2 * * *", folder: docs}}]`;
    const triggers = [{ id: "schedule", schedule: "0 2 * * *", inputs: { folder: "docs" } }];
    expect(withFrontMatter(yaml).workflow.triggers).toEqual(triggers);
  });
});
