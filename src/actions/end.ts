import * as z from "zod";
import { renderText } from "../language/templates.ts";
import { shorten } from "../shared/values.ts";
import { builtInAction } from "./definition.ts";
import { field, prose } from "./fields.ts";

export const endAction = builtInAction({
  name: "end",
  fields: { status: field(z.enum(["completed", "failed"])), message: prose },
  summary: "The server",
  synopsis: "status",
  purpose: "Ends the run here, as completed or as failed.",
  hints: {
    status: "Completed, unless set",
    message: "What the run's ending says",
  },
  icon: "flag",
  shape: "terminal",
  keyFields: ["status"],
  routing: "ends",
  failsAlikeOnResume: true,
  title: () => "End the run",
  caption: (step) => step.message,

  begin: ({ status = "completed", message }, lookup) => ({
    type: "end",
    status,
    message: message === undefined ? undefined : shorten(renderText(message, lookup), 4000),
  }),

  explain: (step) => `Stop here: the procedure has ${step.status ?? "completed"}. ${step.message ?? ""}`.trim(),
});
