// Stands in for Slack: it prints each message that it is sent.
import { createServer } from "node:http";
import { json } from "node:stream/consumers";

const server = createServer(async (request, response) => {
  const { text, link } = await json(request).catch(() => ({}));
  if (text) console.log(`\n${text}\n${link}`);
  response.writeHead(text ? 204 : 400).end();
});
server.listen(Number(process.argv[2] ?? 3001), "127.0.0.1", () => {
  console.log(`Listening at http://127.0.0.1:${server.address().port}/ for messages`);
});
