// node push.mjs URL SECRET [MESSAGE] sends a push event, signed as GitHub signs it.
import { createHmac, randomUUID } from "node:crypto";

const [url, secret, message = "Search now finds attachments"] = process.argv.slice(2);
const body = JSON.stringify({ ref: "refs/heads/main", head_commit: { message } });
const headers = {
  "content-type": "application/json",
  "x-github-delivery": randomUUID(),
  "x-hub-signature-256": `sha256=${createHmac("sha256", secret).update(body).digest("hex")}`,
};
const response = await fetch(url, { method: "POST", headers, body });
console.log(response.status, await response.text());
