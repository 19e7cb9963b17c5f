// The page of a chat that shows one card. It runs in the browser, on the extension's own host bridge.
import { AppBridge, PostMessageTransport } from "@modelcontextprotocol/ext-apps/app-bridge";

/** What a host allows a page that declares no domains. */
const POLICY = "default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'";

window.showCard = async ({ html, input, result, takesMessages }) => {
  const frame = Object.assign(document.createElement("iframe"), { title: "Card", width: 560, height: 40 });
  frame.sandbox = "allow-scripts";
  document.body.append(frame);
  const capabilities = { serverTools: {}, ...(takesMessages && { message: { text: {} } }) };
  const bridge = new AppBridge(null, { name: "test", version: "1.0.0" }, capabilities);
  bridge.oncalltool = (params) => window.callTool(params);
  if (takesMessages) bridge.onmessage = (params) => window.tellModel(params).then(() => ({}));
  bridge.addEventListener("sizechange", ({ height }) => Object.assign(frame, { height }));
  bridge.addEventListener("initialized", async () => {
    await bridge.sendToolInput({ arguments: input });
    await bridge.sendToolResult(result);
  });
  await bridge.connect(new PostMessageTransport(frame.contentWindow, frame.contentWindow));
  frame.srcdoc = html.replace("<head>", `<head><meta http-equiv="Content-Security-Policy" content="${POLICY}">`);
  window.bridge = bridge;
};
