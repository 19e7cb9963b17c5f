import { renderText } from "../language/templates.ts";
import { builtInAction } from "./definition.ts";
import { prose, template } from "./fields.ts";

export const notifyAction = builtInAction({
  name: "notify",
  fields: { message: prose, channel: template },
  needs: ["message", "description"],
  summary: "The model tells the user. Where `channel` is configured, the server sends the message there",
  synopsis: "message",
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
