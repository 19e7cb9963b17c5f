import type { Context } from "hono";
import * as z from "zod";
import type { Caller } from "../../shared/caller.ts";
import { problemsError, StepwiseError } from "../../shared/errors.ts";
import { parseExactly } from "../../shared/numbers.ts";
import { zodProblems } from "../../shared/zod-problems.ts";

export interface StudioEnv {
  Variables: { caller: Caller };
}

export const PAGE_SIZE = 50;
/** A whole number in a query. */
export const count = z.coerce.number().int().min(0);

function checked<Shape extends z.ZodRawShape>(shape: Shape, given: unknown): z.infer<z.ZodObject<Shape>> {
  const { data, error } = z.object(shape).safeParse(given, { reportInput: true });
  if (error) throw problemsError("The request was refused:", zodProblems(error.issues, []));
  return data;
}

export function queryOf<Shape extends z.ZodRawShape>(context: Context, shape: Shape): z.infer<z.ZodObject<Shape>> {
  return checked(shape, context.req.query());
}

export async function bodyOf<Shape extends z.ZodRawShape>(
  context: Context,
  shape: Shape,
): Promise<z.infer<z.ZodObject<Shape>>> {
  const body: unknown = await context.req
    .text()
    .then(parseExactly)
    .catch(() => {
      throw new StepwiseError("The request's body is not JSON. Send an object.");
    });
  return checked(shape, body);
}
