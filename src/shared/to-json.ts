import { messageOf, StepwiseError } from "./errors.ts";
import type { Json } from "./values.ts";

function lossIn(value: unknown): string | undefined {
  if (typeof value === "number") return Number.isFinite(value) ? undefined : String(value);
  if (["function", "symbol", "bigint"].includes(typeof value)) return `a ${typeof value}`;
  const isOpaque = [Map, Set, Promise, RegExp, Error].some((type) => value instanceof type);
  return isOpaque ? `a ${(value as object).constructor.name}` : undefined;
}

/** A copy of a program's value, as the store would give it back. What JSON would lose in silence is refused. */
export function toJson(what: string, value: unknown): Json | undefined {
  try {
    const text = JSON.stringify(value, (_, part: unknown) => {
      const loss = lossIn(part);
      if (loss) throw new TypeError(`it holds ${loss}`);
      return part;
    });
    return text === undefined ? undefined : JSON.parse(text);
  } catch (error) {
    const [cause] = messageOf(error).split("\n");
    throw new StepwiseError(`${what} is not JSON (${cause}). Use text, numbers, booleans, lists and plain objects.`);
  }
}
