// The words with which a new workflow begins.

import { oneLine, shorten } from "../shared/values.ts";
import { fenced } from "./budget.ts";
import { wholeGuide } from "./guide.ts";

const LONGEST_NAME = 60;

/** An agent remembers nothing, so a second try gets all of the first prompt too. */
export function draftingPrompt(sentence: string, earlier?: { text: string; errors: string[] }): string {
  const mending = earlier
    ? [
        "Your last answer was:",
        fenced(earlier.text.trimEnd()),
        "The validator refused it. Mend each of these:",
        ...earlier.errors,
      ]
    : [];
  return [
    "Write a workflow for Stepwise, whose format this guide describes.",
    fenced(wholeGuide().trimEnd()),
    "The workflow is to do this:",
    fenced(sentence),
    "Use as few steps as will do. Give each step a word as its id. Set enforce: true, unless a command or a tool is the model's to run.",
    ...mending,
    "Do not carry the workflow out, and change no file. Reply with the workflow alone, as YAML.",
    "",
  ].join("\n");
}

/** A workflow that runs as it is, and whose comments say what to change. */
export function starterText(sentence: string): string {
  const goal = oneLine(sentence);
  return `# The model sees the name in its list of workflows, and the goal when a run starts.
name: ${JSON.stringify(shorten(goal, LONGEST_NAME))}
goal: ${JSON.stringify(goal)}

# The model cannot end the run early, and only the server runs commands.
enforce: true

# What a run is given. A step reads an input as {{subject}}.
inputs:
  subject: { type: string, description: What to work on, default: the current project }

# What the ending gives back.
outputs: [result]

# Steps run in order. The model is handed one at a time.
steps:
  - id: plan
    action: analyze
    description: "Work out what the goal takes for this: {{subject}}"
    save_result_as: plan # Later steps read it as {{plan}}.

  - id: work
    action: prompt
    description: Carry out the plan, and say what you did
    input_from: [plan]
    save_result_as: result

  # A command is a check that the model cannot fake. It needs "shell": {"allow": ["npm"]} in config.json.
  # - id: check
  #   action: shell
  #   command: [npm, test]
  #   on_error: work

  # Only a person can pass an approval.
  # - id: review
  #   action: approval
  #   message: "Is this good? {{result}}"
  #   on_changes: work
`;
}
