// An agent that is an OpenAI-compatible chat endpoint. It has no tools.

import { type Json, oneLine, parseJson, shorten, toText } from "../../shared/values.ts";
import type { EndpointConfig } from "../config.ts";
import { PostError, postWithRetries } from "../post.ts";
import { sumAt, valueAt } from "./presets.ts";
import type { AgentReply, AgentRequest } from "./request.ts";

const TRIES = 6;
const PATH = "/chat/completions";

function chatUrl(base: string): URL {
  const url = new URL(base);
  if (!url.pathname.endsWith(PATH)) url.pathname = url.pathname.replace(/\/$/, "") + PATH;
  return url;
}

function textOf(content: Json | undefined): string | undefined {
  if (!Array.isArray(content)) return typeof content === "string" ? content : undefined;
  return content.map((part) => valueAt(part, "text") ?? "").join("");
}

function readCompletion(body: string): AgentReply {
  const completion = parseJson(body);
  const usage = {
    input_tokens: sumAt([completion], "usage.prompt_tokens"),
    output_tokens: sumAt([completion], "usage.completion_tokens"),
    cost_usd: sumAt([completion], "usage.cost"),
  };
  const choices = valueAt(completion, "choices");
  const [choice] = Array.isArray(choices) ? choices : [];
  const ending = valueAt(choice, "finish_reason");
  if (ending === "length")
    return { usage, error: "The agent's answer was cut off at its model's limit. Ask for less." };
  const refusal =
    valueAt(choice, "message.refusal") || (ending === "content_filter" && "Its content filter stopped it.");
  if (refusal) return { usage, error: `The agent declined: ${toText(refusal)}` };
  const result = textOf(valueAt(choice, "message.content"));
  if (result !== undefined) return { usage, result: result.trim() };
  return { usage, error: `The agent's reply holds no answer. Check its url. It was: ${shorten(oneLine(body), 300)}` };
}

export async function askEndpoint(
  { url, model, api_key: key, headers }: EndpointConfig,
  { prompt, schema, signal, deadline }: AgentRequest,
): Promise<AgentReply> {
  const body = JSON.stringify({
    model,
    messages: [{ role: "user", content: prompt }],
    ...(schema && { response_format: { type: "json_schema", json_schema: { name: "result", schema } } }),
  });
  const own = { "content-type": "application/json", ...(key && { authorization: `Bearer ${key}` }) };
  const post = { url: chatUrl(url), headers: { ...own, ...headers }, body };
  try {
    return readCompletion(await postWithRetries(post, { signal, deadline, tries: TRIES }));
  } catch (error) {
    if (!(error instanceof PostError)) throw error;
    const refusesSchema = schema !== undefined && (error.status === 400 || error.status === 422);
    return { error: `The agent's endpoint failed. ${error.message}`, refusesSchema };
  }
}
