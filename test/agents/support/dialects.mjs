// The model APIs that agent programs speak, by the end of a request's path.
// `read(body)` gives the tools on offer and the results of tool calls so far. `write(move, id)` gives a reply's events.

const list = (value) => (Array.isArray(value) ? value : []);

function textOf(content) {
  if (typeof content === "string") return content;
  if (!Array.isArray(content)) return JSON.stringify(content ?? "");
  return content.map((part) => part.text ?? textOf(part.content)).join("\n");
}

const anthropic = {
  read(body) {
    const parts = body.messages.flatMap(({ content }) => list(content));
    return {
      model: body.model,
      tools: list(body.tools).map(({ name }) => ({ name })),
      results: parts.filter(({ type }) => type === "tool_result").map(({ content }) => textOf(content)),
    };
  },
  write({ tool, args, text, tokens }, id) {
    const usage = { input_tokens: tokens, output_tokens: 1 };
    const message = { id: `msg_${id}`, type: "message", role: "assistant", model: "scripted", content: [], usage };
    const block = tool
      ? { type: "tool_use", id: `toolu_${id}`, name: tool.name, input: {} }
      : { type: "text", text: "" };
    const delta = tool
      ? { type: "input_json_delta", partial_json: JSON.stringify(args) }
      : { type: "text_delta", text };
    return [
      { type: "message_start", message },
      { type: "content_block_start", index: 0, content_block: block },
      { type: "content_block_delta", index: 0, delta },
      { type: "content_block_stop", index: 0 },
      { type: "message_delta", delta: { stop_reason: tool ? "tool_use" : "end_turn" }, usage: { output_tokens: 1 } },
      { type: "message_stop" },
    ];
  },
  refuse: (message) => ({ type: "error", error: { type: "invalid_request_error", message } }),
};

function toolsIn(entry) {
  if (entry.type !== "namespace") return [{ name: entry.name ?? entry.type }];
  return entry.tools.map(({ name }) => ({ name, namespace: entry.name }));
}

function responseItem({ tool, args, text }, id) {
  if (!tool) return { type: "message", id: `msg_${id}`, role: "assistant", content: [{ type: "output_text", text }] };
  if (typeof args === "string") return { type: "custom_tool_call", call_id: `call_${id}`, ...tool, input: args };
  return { type: "function_call", call_id: `call_${id}`, ...tool, arguments: JSON.stringify(args) };
}

const openAiResponses = {
  read(body) {
    const input = list(body.input);
    const loadedLater = input.flatMap(({ tools }) => list(tools));
    const outputs = input.filter(({ type }) => /^(function|custom_tool)_call_output$/.test(type));
    return {
      model: body.model,
      tools: [...list(body.tools), ...loadedLater].flatMap(toolsIn),
      results: outputs.map(({ output }) => textOf(output)),
    };
  },
  write(move, id) {
    const usage = { input_tokens: move.tokens, output_tokens: 1, total_tokens: move.tokens + 1 };
    return [
      { type: "response.created", response: { id: `resp_${id}` } },
      { type: "response.output_item.done", item: responseItem(move, id) },
      { type: "response.completed", response: { id: `resp_${id}`, usage } },
    ];
  },
  refuse: (message) => ({ error: { type: "invalid_request_error", message } }),
};

const openAiChat = {
  read: (body) => ({
    model: body.model,
    tools: list(body.tools).map((tool) => ({ name: tool.function.name })),
    results: body.messages.filter(({ role }) => role === "tool").map(({ content }) => textOf(content)),
  }),
  write({ tool, args, text, tokens }, id) {
    const called = { name: tool?.name, arguments: JSON.stringify(args) };
    const call = { index: 0, id: `call_${id}`, type: "function", function: called };
    const delta = tool ? { role: "assistant", tool_calls: [call] } : { role: "assistant", content: text };
    const usage = { prompt_tokens: tokens, completion_tokens: 1, total_tokens: tokens + 1 };
    return [
      { choices: [{ index: 0, delta }] },
      { choices: [{ index: 0, delta: {}, finish_reason: tool ? "tool_calls" : "stop" }], usage },
    ];
  },
  refuse: openAiResponses.refuse,
  ending: "data: [DONE]\n\n",
};

export const gemini = {
  read(body, path) {
    const declarations = list(body.tools).flatMap((tool) => list(tool.functionDeclarations));
    const parts = body.contents.flatMap((content) => content.parts);
    const responses = parts.flatMap((part) => part.functionResponse?.response ?? []);
    return {
      model: /models\/([^:]+):/.exec(path)?.[1],
      tools: declarations.map(({ name }) => ({ name })),
      results: responses.map((response) => textOf(response.output ?? response)),
    };
  },
  write({ tool, args, text, tokens }) {
    const part = tool ? { functionCall: { name: tool.name, args } } : { text };
    const candidate = { content: { role: "model", parts: [part] }, finishReason: "STOP" };
    const usageMetadata = { promptTokenCount: tokens, candidatesTokenCount: 1, totalTokenCount: tokens + 1 };
    return [{ candidates: [candidate], usageMetadata }];
  },
  refuse: (message, code) => ({ error: { code, message, status: "INVALID_ARGUMENT" } }),
};

export const DIALECTS = {
  "/messages": anthropic,
  "/responses": openAiResponses,
  "/chat/completions": openAiChat,
  ":streamGenerateContent": gemini,
};
