import { isDeepStrictEqual } from "node:util";
import { refuseIfCut } from "../shared/cut-text.ts";
import { compareNumbers } from "../shared/numbers.ts";
import { asBoolean, isObject, type Json, structured, toText } from "../shared/values.ts";

/** True, false, or `undefined` where the data cannot decide. */
export type Truth = boolean | undefined;

const ISO_DATE = /^\d{4}-\d\d-\d\d([T ][\d:.]+(Z|[+-]\d\d:?\d\d)?)?$/;

export function truthOf(value: Json | undefined): Truth {
  if (value === undefined) return undefined;
  if (value === null || value === "") return false;
  const sign = compareNumbers(value, 0);
  if (sign !== undefined) return sign !== 0;
  return typeof structured(value) === "object" ? true : asBoolean(value);
}

export function not(truth: Truth): Truth {
  return truth === undefined ? undefined : !truth;
}

function same<T>(left: T | undefined, right: T | undefined): Truth {
  return left === undefined || right === undefined ? undefined : left === right;
}

/** Text counts as a number only beside a number, so the versions "1.1" and "1.10" differ. */
export function isEqual(left: Json | undefined, right: Json | undefined): Truth {
  if (left === null || right === null) return (left ?? null) === (right ?? null);
  if (left === undefined || right === undefined) return undefined;
  if (typeof left === "number" || typeof right === "number") return same(compareNumbers(left, right), 0);
  if (typeof left === "boolean" || typeof right === "boolean") return same(asBoolean(left), asBoolean(right));
  if (typeof left === "string" && typeof right === "string") return left.trim() === right.trim();
  const [first, second] = [structured(left), structured(right)];
  return typeof first === typeof second ? isDeepStrictEqual(first, second) : undefined;
}

/** Negative, zero or positive for numbers and ISO dates. Other values have no order. */
function orderOf(left: Json | undefined, right: Json | undefined): number | undefined {
  const asTime = (value: Json | undefined): number =>
    typeof value === "string" && ISO_DATE.test(value.trim()) ? Date.parse(value.trim()) : Number.NaN;
  const difference = compareNumbers(left, right) ?? asTime(left) - asTime(right);
  return Number.isNaN(difference) ? undefined : difference;
}

export const ORDERINGS: Record<string, (order: number) => boolean> = {
  "<": (order) => order < 0,
  "<=": (order) => order <= 0,
  ">": (order) => order > 0,
  ">=": (order) => order >= 0,
};

export function isInOrder(operator: string, left: Json | undefined, right: Json | undefined): Truth {
  const order = orderOf(left, right);
  return order === undefined ? undefined : ORDERINGS[operator]?.(order);
}

export function contains(container: Json | undefined, part: Json | undefined): Truth {
  if (container === undefined || part === undefined) return undefined;
  const value = structured(container);
  if (Array.isArray(value)) return value.some((item) => isEqual(item, part) === true);
  if (isObject(container)) return Object.hasOwn(container, toText(part));
  return container !== null && searched(container, toText(container).includes(toText(part)));
}

/** What is found in a cut text is there. What is not found may be in the part that is missing. */
export function searched(text: Json, isFound: boolean): boolean {
  if (!isFound) refuseIfCut(text, "searched");
  return isFound;
}
