// Stand-ins on loopback for the services that Stepwise posts to.
import { once } from "node:events";
import { createServer } from "node:http";
import { text } from "node:stream/consumers";
import { atEnd } from "./scratch.mjs";

/** `respond(request, count)` gives `{status, headers, body}`, or nothing for a 204. `requests` has all that came. */
export async function startReceiver(respond = () => undefined) {
  const requests = [];
  const server = createServer(async (incoming, response) => {
    const body = await text(incoming);
    const request = { url: incoming.url, headers: incoming.headers, body };
    if (incoming.headers["content-type"] === "application/json") request.json = JSON.parse(body);
    requests.push(request);
    const { status = 204, headers, body: reply } = (await respond(request, requests.length)) ?? {};
    response.writeHead(status, headers).end(typeof reply === "object" ? JSON.stringify(reply) : reply);
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  atEnd(() => server.close().closeAllConnections());
  return { url: `http://127.0.0.1:${server.address().port}`, requests };
}

/** An OpenAI-compatible endpoint. `answer(prompt, request)` gives the text, or a whole reply as for `startReceiver`. */
export async function startEndpoint(answer = () => "done") {
  const prompts = [];
  const receiver = await startReceiver(async (request) => {
    prompts.push(request.json.messages[0].content);
    const content = await answer(prompts.at(-1), request);
    if (typeof content !== "string") return content;
    const usage = { prompt_tokens: 100, completion_tokens: 10 };
    return { status: 200, body: { choices: [{ message: { content }, finish_reason: "stop" }], usage } };
  });
  return { ...receiver, prompts, agent: { url: `${receiver.url}/v1`, model: "small" } };
}

/** A promise that the test settles. */
export function gate() {
  let open;
  const opened = new Promise((resolve) => {
    open = resolve;
  });
  return { opened, open };
}
