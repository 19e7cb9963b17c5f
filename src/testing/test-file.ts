// The shape of a `*.test.yaml` or `*.test.json` file.

import * as z from "zod";
import { jsonObject, stepId } from "../actions/fields.ts";
import { leadingPath, type Segment } from "../language/paths.ts";
import { formatPath } from "../shared/errors.ts";
import { didYouMean } from "../shared/suggest.ts";
import { isObject, type Json, quoted } from "../shared/values.ts";
import { zodProblems } from "../shared/zod-problems.ts";
import type { DataFile } from "./data-file.ts";
import { type Mocks, mocksIn } from "./mock-file.ts";

/** A sub-workflow's step is named after its workflow, so this takes more than an id does. */
const steps = z.array(z.union([z.string().min(1), stepId]));

const expectationSchema = z.object({
  status: z.enum(["completed", "failed"]).optional(),
  error: z.string().min(1).optional(),
  visits: steps.optional(),
  skips: steps.optional(),
  path: steps.optional(),
  variables: jsonObject.optional(),
});

const caseSchema = z.object({
  name: z.union([z.string().min(1), z.number()]).optional(),
  inputs: jsonObject.optional(),
  event: jsonObject.optional(),
  memory: jsonObject.optional(),
  mocks: jsonObject.optional(),
  expect: z.unknown().optional(),
});

const fileSchema = z.object({
  $schema: z.string().optional(),
  workflow: z.string().min(1),
  cases: z.array(z.unknown()).min(1),
});

export type Expectation = z.infer<typeof expectationSchema>;

export interface TestCase extends Pick<z.infer<typeof caseSchema>, "inputs" | "event" | "memory"> {
  name: string;
  mocks: Mocks;
  expect: Expectation;
}

export interface TestFile {
  /** A path from the test file's folder, or a name. */
  workflow: string;
  cases: TestCase[];
}

/** An unknown field is refused, since a misspelt expectation would be a check that cannot fail. */
function checked<Schema extends z.ZodObject>(
  file: DataFile,
  schema: Schema,
  given: unknown,
  path: Segment[],
): z.infer<Schema> {
  const known = Object.keys(schema.shape);
  if (!isObject(given))
    file.refuse(path, `${formatPath(path) || "The file"} must be an object with ${known.join(", ")}.`);
  const unknown = Object.keys(given).find((name) => !known.includes(name));
  if (unknown !== undefined)
    file.refuse(
      [...path, unknown],
      `There is no field ${quoted(unknown)}.${didYouMean(unknown, known)} Use: ${known.join(", ")}.`,
    );
  const fields = Object.fromEntries(Object.entries(given).filter(([, value]) => value !== null));
  const [problem] = zodProblems(schema.safeParse(fields, { reportInput: true }).error?.issues ?? [], path);
  if (!problem) return fields as z.infer<Schema>;
  const { root = "", segments = [] } = leadingPath(problem.path) ?? {};
  return file.refuse([root, ...segments], `${problem.path}: ${problem.message}`);
}

function caseIn(file: DataFile, given: unknown, index: number): TestCase {
  const path = ["cases", index];
  const { name = `case ${index + 1}`, mocks = {}, expect = {}, ...beginning } = checked(file, caseSchema, given, path);
  return {
    ...beginning,
    name: String(name),
    mocks: mocksIn(file, mocks, [...path, "mocks"]),
    expect: checked(file, expectationSchema, expect, [...path, "expect"]),
  };
}

/** Other tools name files alike, as in `tsconfig.test.json`. */
export function isOurs(value: Json): boolean {
  return isObject(value) && Object.keys(value).some((key) => /^(workflow|cases)$/i.test(key.trim()));
}

export function testFileOf(file: DataFile): TestFile {
  const { workflow, cases } = checked(file, fileSchema, file.value, []);
  return { workflow, cases: cases.map((given, index) => caseIn(file, given, index)) };
}
