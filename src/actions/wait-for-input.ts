import * as z from "zod";
import { renderText } from "../language/templates.ts";
import { paragraphs } from "../shared/markdown.ts";
import { asExactNumber } from "../shared/numbers.ts";
import { asBoolean, type Json, jsonIn, toText } from "../shared/values.ts";
import { builtInAction } from "./definition.ts";
import { field, prose, template } from "./fields.ts";

interface InputType {
  read(answer: Json): Json | undefined;
  /** Completes "The step needs". */
  name: string;
  /** Follows "their answer" in the instruction. */
  reminder: string;
  mock?: Json;
}

const INPUT_TYPES: Record<"text" | "number" | "boolean" | "json", InputType> = {
  text: { read: toText, name: "text", reminder: "" },
  number: { read: asExactNumber, name: "a number", reminder: ", a number", mock: 0 },
  boolean: { read: asBoolean, name: "true or false", reminder: ", true or false", mock: true },
  json: {
    read: (answer) => (typeof answer === "string" ? jsonIn(answer) : answer),
    name: "valid JSON",
    reminder: ", as JSON",
    mock: {},
  },
};

export const waitForInputAction = builtInAction({
  name: "wait_for_input",
  fields: { prompt: prose, input_type: field(z.enum(["text", "number", "boolean", "json"])), validation: template },
  needs: ["prompt", "description"],
  summary: "The user",
  synopsis: "prompt,input_type",
  purpose: "Asks a person a question, and keeps the answer.",
  hints: {
    prompt: "The question",
    input_type: "The kind of answer",
    validation: "What a valid answer is like, in words",
  },
  icon: "person",
  shape: "input",
  title: (step) => step.prompt,
  begin: () => ({ type: "ask" }),

  question({ prompt, description, input_type: type, validation }, lookup) {
    return {
      message: renderText(prompt ?? description ?? "", lookup),
      type: type === "number" || type === "boolean" ? type : "string",
      hint: validation ?? (type === "json" ? "JSON" : undefined),
    };
  },

  readAnswer({ input_type: type }, answer) {
    if (type === undefined) return { value: answer };
    const value = INPUT_TYPES[type].read(answer);
    return value === undefined ? { expected: INPUT_TYPES[type].name } : { value };
  },

  instruct({ prompt, validation, input_type: type }, write) {
    const whose = prompt ? "their" : "the user's";
    return {
      lines: [
        ...write.line("Ask the user, and wait for the answer", prompt),
        ...write.line("A valid answer", validation),
      ],
      result: `${whose} answer${INPUT_TYPES[type ?? "text"].reminder}`,
      isResultFixed: type !== undefined,
    };
  },
  explain: (step) =>
    paragraphs(`Ask the user, and wait for the answer (${step.input_type ?? "text"}).`, step.validation),
  mockResult: (step) => INPUT_TYPES[step.input_type ?? "text"].mock,
});
