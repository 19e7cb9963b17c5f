// A JavaScript caller has no compiler to catch a slip, so what a program passes is checked like any other input.

import * as z from "zod";
import { problemsError, StepwiseError } from "../shared/errors.ts";
import { didYouMean } from "../shared/suggest.ts";
import { isObject, quoted } from "../shared/values.ts";
import { zodProblems } from "../shared/zod-problems.ts";

export const text = z.string().min(1);
export const stepRef = z.union([z.string(), z.number()], "Give a step's id.");
export const callback = z.custom<never>((value) => typeof value === "function", "Give a function.");

export function readArgument<Value>(name: string, schema: z.ZodType<Value>, given: unknown): Value {
  const parsed = schema.safeParse(given, { reportInput: true });
  if (parsed.success) return parsed.data;
  throw problemsError("The call was refused:", zodProblems(parsed.error.issues, [name]));
}

/** An option that is not known is refused, since it would otherwise have no effect in silence. */
export function readOptions<Shape extends z.ZodRawShape>(shape: Shape, given: unknown): z.infer<z.ZodObject<Shape>> {
  const known = Object.keys(shape);
  const [stray] = Object.keys(isObject(given) ? given : {}).filter((name) => !known.includes(name));
  if (stray !== undefined) {
    throw new StepwiseError(
      `There is no option ${quoted(stray)}.${didYouMean(stray, known)} The options are: ${known.join(", ")}.`,
    );
  }
  return readArgument("options", z.object(shape), given ?? {});
}
