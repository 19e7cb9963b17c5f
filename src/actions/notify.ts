import { renderText } from "../language/templates.ts";
import { builtInAction } from "./definition.ts";
import { prose, template } from "./fields.ts";

export const notifyAction = builtInAction({
  name: "notify",
  fields: { message: prose, channel: template },
  needs: ["message", "description"],
  summary: "The model tells the user. Where `channel` is configured, the server sends the message there",
  synopsis: "message",
  purpose: "Tells a person something, in the chat or on a channel such as Slack. It waits for no answer.",
  hints: {
    message: "What to say. {{name}} fills in a variable",
    channel: "A channel from Setup. Without one, the model tells the user",
  },
  icon: "person",
  hasIncidentalResult: true,
  title: (step) => step.message,
  isForModel: () => true,
  channel: (step) => step.channel,

  begin: ({ channel, message, description }, lookup) => ({
    type: "tell",
    channel: channel && renderText(channel, lookup),
    text: () => renderText(message ?? description ?? "", lookup),
  }),

  instruct: (step, write) => ({
    lines: [...write.line("Tell the user", step.message), ...write.line("Channel", step.channel)],
    result: '"done"',
  }),
  explain: (step) => `Tell the user${step.channel ? ` on ${step.channel}` : ""}: ${step.message ?? "the above."}`,
});
