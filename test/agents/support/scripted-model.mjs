// A stand-in for a model's API on loopback.
//
// `decide({model, tools, results, said, body})` gives the next move, or a promise of it. `said` is the request as text.
//   {text}            Answers.
//   {tool, args}      Calls the tool whose name ends with `tool`, or one by that very name where none is on offer.
//                     `args` as a string is JavaScript for Codex's `exec` tool, which its default model calls tools from.
//   {status, error}   Refuses the request with this HTTP status and message.
// A move may add `tokens`, the size of input to report, which is how a test brings on compaction.
import { once } from "node:events";
import { createServer } from "node:http";
import { text } from "node:stream/consumers";
import { DIALECTS, gemini } from "./dialects.mjs";

function sendJson(response, status, body) {
  response.writeHead(status, { "content-type": "application/json" }).end(JSON.stringify(body));
}

function sendEvents(response, events, ending) {
  response.writeHead(200, { "content-type": "text/event-stream" });
  for (const event of events) {
    if (event.type) response.write(`event: ${event.type}\n`);
    response.write(`data: ${JSON.stringify(event)}\n\n`);
  }
  response.end(ending);
}

function toolNamed(ending, tools) {
  return tools.find(({ name }) => name.endsWith(ending)) ?? { name: ending };
}

/** `requests` has all that `decide` was given. */
export async function scriptedModel(decide) {
  const requests = [];
  const server = createServer(async (request, response) => {
    const said = await text(request);
    const [path] = request.url.split("?");
    // Gemini CLI's side calls, for routing and compression, are not streamed and are not the script's business.
    if (path.endsWith(":generateContent")) return sendJson(response, 200, gemini.write({ text: "{}", tokens: 1 })[0]);
    const [, dialect] = Object.entries(DIALECTS).find(([ending]) => path.endsWith(ending)) ?? [];
    if (!dialect || request.method !== "POST") return sendJson(response, 404, {});

    const body = JSON.parse(said);
    const seen = { ...dialect.read(body, path), said, body };
    const id = requests.push(seen);
    const move = await decide(seen);
    if (move.status) return sendJson(response, move.status, dialect.refuse(move.error, move.status));
    const tool = move.tool && toolNamed(move.tool, seen.tools);
    sendEvents(response, dialect.write({ tokens: 1, ...move, tool }, id), dialect.ending);
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  return {
    url: `http://127.0.0.1:${server.address().port}`,
    requests,
    close: () => server.close().closeAllConnections(),
  };
}
