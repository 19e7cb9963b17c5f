// A plugin with one action and one filter. To load it into the server, put its path in config.json:
// { "plugins": ["./plugin.mjs"] }
import { defineAction } from "stepwise-mcp";
import * as z from "zod";

const countWords = defineAction({
  name: "count_words",
  description: "Gives the number of words in a text.",
  fields: { text: z.string() },
  // It changes nothing, so it may be repeated after a crash.
  idempotent: true,
  run: ({ text }) => text.split(/\s+/).filter(Boolean).length,
});

export default {
  name: "words",
  actions: [countWords],
  filters: { initials: (text) => String(text).replace(/(\S)\S*\s*/g, "$1") },
};
