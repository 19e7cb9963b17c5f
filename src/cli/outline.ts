// How the commands that read a Markdown procedure show its steps, and let the user choose others.
import { Option } from "commander";
import type { FileReview } from "../api/files.ts";
import { shorten } from "../shared/values.ts";

export function stepsFromOption(): Option {
  return new Option(
    "--steps-from <heading>",
    "take a Markdown procedure's steps from under this heading; none keeps it as one step",
  );
}

export function outlineLines({ file, outline }: Pick<FileReview, "file" | "outline">): string[] {
  if (!outline) return [];
  const { steps, context } = outline;
  return [
    `${file}: ${steps.length} ${steps.length === 1 ? "step" : "steps"}`,
    ...steps.map(({ id, title }) => `  ${id}: ${title}`),
    ...(context.length > 0 ? [`  Kept as context: ${shorten(context.join("; "), 400)}`] : []),
  ];
}
