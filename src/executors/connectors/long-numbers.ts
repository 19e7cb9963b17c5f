// The SDK reads and writes plain JSON, which would round a long number. These carry one past it, in both directions.

import { randomUUID } from "node:crypto";
import { quoteLongNumbers } from "../../shared/numbers.ts";

/** No value from outside can hold this. */
const MARK = randomUUID();
const MARKED = new RegExp(`"${MARK}([^"]*)"`, "g");

/** Text that is to be sent as a number. */
export function markedAsNumber(numeral: string): string {
  return MARK + numeral;
}

export function withNumbersUnquoted(json: string): string {
  return json.replace(MARKED, "$1");
}

/** For a header that repeats an argument. */
export function withoutMarks(text: string): string {
  return text.replaceAll(MARK, "");
}

/** Works on whole lines, since no text in JSON spans two. */
function quotingStream(): TransformStream<string, string> {
  let partLine = "";
  // An event's id is no JSON, and must go back to the server as it came.
  const quoted = (lines: string): string =>
    lines.replace(/[^\r\n]+/g, (line) => (line.startsWith("id:") ? line : quoteLongNumbers(line)));
  return new TransformStream({
    transform(chunk, output) {
      const end = Math.max(chunk.lastIndexOf("\n"), chunk.lastIndexOf("\r")) + 1;
      if (end > 0) output.enqueue(quoted(partLine + chunk.slice(0, end)));
      partLine = end > 0 ? chunk.slice(end) : partLine + chunk;
    },
    flush: (output) => output.enqueue(quoted(partLine)),
  });
}

/** A response of JSON, or of events that hold JSON, with its long numbers in quotes. */
export function withNumbersQuoted(response: Response): Response {
  const { ok, body, status, statusText, headers } = response;
  if (!ok || !body || !/json|event-stream/i.test(headers.get("content-type") ?? "")) return response;
  const text = body.pipeThrough(new TextDecoderStream()).pipeThrough(quotingStream());
  return new Response(text.pipeThrough(new TextEncoderStream()), { status, statusText, headers });
}
