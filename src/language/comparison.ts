import { isDeepStrictEqual } from "node:util";
import { asBoolean, asNumber, isObject, type Json, structured, toText } from "../shared/values.ts";

/** True, false, or `undefined` where the data cannot decide. */
export type Truth = boolean | undefined;

const ISO_DATE = /^\d{4}-\d\d-\d\d([T ][\d:.]+(Z|[+-]\d\d:?\d\d)?)?$/;

export function truthOf(value: Json | undefined): Truth {
  if (value === undefined) return undefined;
  if (value === null || value === "") return false;
  const number = asNumber(value);
  if (number !== undefined) return number !== 0;
  return typeof structured(value) === "object" ? true : asBoolean(value);
}

export function not(truth: Truth): Truth {
  return truth === undefined ? undefined : !truth;
}

function same<T>(left: T | undefined, right: T | undefined): Truth {
  return left === undefined || right === undefined ? undefined : left === right;
}

export function isEqual(left: Json | undefined, right: Json | undefined): Truth {
  if (left === null || right === null) return (left ?? null) === (right ?? null);
  if (left === undefined || right === undefined) return undefined;
  if (typeof left === "number" || typeof right === "number") return same(asNumber(left), asNumber(right));
  if (typeof left === "boolean" || typeof right === "boolean") return same(asBoolean(left), asBoolean(right));
  if (typeof left === "string" && typeof right === "string") {
    return left.trim() === right.trim() || same(asNumber(left), asNumber(right)) === true;
  }
  const [first, second] = [structured(left), structured(right)];
  return typeof first === typeof second ? isDeepStrictEqual(first, second) : undefined;
}

/** Negative, zero or positive for numbers and ISO dates. Other values have no order. */
export function orderOf(left: Json | undefined, right: Json | undefined): number | undefined {
  const asTime = (value: Json | undefined): number =>
    typeof value === "string" && ISO_DATE.test(value.trim()) ? Date.parse(value.trim()) : Number.NaN;
  const [first, second] = [asNumber(left), asNumber(right)];
  const difference = first !== undefined && second !== undefined ? first - second : asTime(left) - asTime(right);
  return Number.isNaN(difference) ? undefined : difference;
}

export function contains(container: Json | undefined, part: Json | undefined): Truth {
  if (container === undefined || part === undefined) return undefined;
  const value = structured(container);
  if (Array.isArray(value)) return value.some((item) => isEqual(item, part) === true);
  if (isObject(container)) return Object.hasOwn(container, toText(part));
  return container !== null && toText(container).includes(toText(part));
}
