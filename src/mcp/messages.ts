import { MEGABYTE } from "../shared/limits.ts";
import { parseExactly } from "../shared/numbers.ts";
import { isObject } from "../shared/values.ts";

/** Well above any call within the limits, so that a value that is too large still gets its own error. */
export const MAX_MESSAGE_BYTES = 32 * MEGABYTE;
export const TOO_LARGE = `The request is too large: the limit is ${MAX_MESSAGE_BYTES / MEGABYTE} MB. Send less at a time.`;

export function errorMessage(code: number, message: string, id: string | number | null = null): object {
  return { jsonrpc: "2.0", id, error: { code, message } };
}

/** Some clients send null for `params`, `arguments` or `cursor`, or `arguments` as JSON text, which the SDK would refuse. */
export function repairParams(message: unknown): void {
  if (Array.isArray(message)) for (const item of message.filter(isObject)) repairParams(item);
  if (isObject(message) && message.params === null) delete message.params;
  const params = (message as { params?: { arguments?: unknown; cursor?: unknown } } | null)?.params;
  if (typeof params?.arguments === "string") {
    try {
      params.arguments = parseExactly(params.arguments.trim() || "null");
    } catch {
      // The SDK reports it.
    }
  }
  if (params?.arguments === null) params.arguments = undefined;
  if (params?.cursor === null) params.cursor = undefined;
}
