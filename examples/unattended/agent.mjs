// Stands in for a model: it reads one step on stdin, and prints that step's result.
import { text } from "node:stream/consumers";

const step = await text(process.stdin);
const commit = /```data\n(.*)/.exec(step)?.[1];
const lastSent = /The last one went out: (.*)/.exec(step)?.[1];
console.log(commit ? `New in this release: ${commit}` : `Here is the news. The last letter went out: ${lastSent}`);
