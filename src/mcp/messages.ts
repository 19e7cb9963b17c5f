import { MEGABYTE } from "../shared/limits.ts";

/** Well above any call within the limits, so that a value that is too large still gets its own error. */
export const MAX_MESSAGE_BYTES = 32 * MEGABYTE;
export const TOO_LARGE = `The request is too large: the limit is ${MAX_MESSAGE_BYTES / MEGABYTE} MB. Send less at a time.`;

export function errorMessage(code: number, message: string, id: string | number | null = null): object {
  return { jsonrpc: "2.0", id, error: { code, message } };
}

/** Some clients send `arguments` as null or as JSON text, or a null `cursor`, which the SDK would refuse. */
export function repairParams(message: unknown): void {
  const params = (message as { params?: { arguments?: unknown; cursor?: unknown } } | null)?.params;
  if (typeof params?.arguments === "string") {
    try {
      params.arguments = JSON.parse(params.arguments.trim() || "null");
    } catch {
      // The SDK reports it.
    }
  }
  if (params?.arguments === null) params.arguments = undefined;
  if (params?.cursor === null) params.cursor = undefined;
}
