// Places in a script whose text is parsed a second time, where no quoting keeps a value from running.
import { StepwiseError } from "../shared/errors.ts";
import { matchesPattern } from "./patterns.ts";

export const SHELL_NAME = "(?:a|ba|da|k|z)?sh";

const SHELL = String.raw`(?:^|[\s;&|(\x60/])${SHELL_NAME}`;
const COMMAND_START = String.raw`(?:^|[;&|({\x60\n]|\b(?:then|do|else|sudo|command|exec)\s)\s*`;
const VALUE = String.raw`\x00`;
const IN_DOUBLE_QUOTES = String.raw`(?:\\.|[^"\\])*`;
/** The start of a word, up to a point that may be inside its quotes. */
const WORD_START = String.raw`(?:'[^']*'|"${IN_DOUBLE_QUOTES}"|\\.|[^\s'"\\;&|])*(?:'[^']*|"${IN_DOUBLE_QUOTES})?`;
const WORDS_START = String.raw`(?:'[^']*'|"${IN_DOUBLE_QUOTES}"|\\.|[^\n'"\\;&|])*(?:'[^']*|"${IN_DOUBLE_QUOTES})?`;
const OPTIONS = String.raw`(?:[ \t]+(?:[-+]\w*[oO][ \t]+\w+|[-+][\w-]*))*`;
const NUMBER_TEST = String.raw`\s+-(?:eq|ne|lt|le|gt|ge)\s+`;

const PLACES: Record<string, string[]> = {
  "the script of another shell": [
    String.raw`${SHELL}${OPTIONS}[ \t]+-\w*c\w*${OPTIONS}[ \t]+${WORD_START}${VALUE}`,
    String.raw`${SHELL}${OPTIONS}[ \t]*<<.*${VALUE}`,
    String.raw`${VALUE}.*[^|]\|\s*(?:\S*/)?${SHELL_NAME}${OPTIONS}[ \t]*(?:$|[;&|)\n>])`,
  ],
  "eval, trap, let or ssh": [String.raw`${COMMAND_START}(?:eval|trap|let|ssh)[ \t]${WORDS_START}${VALUE}`],
  "shell arithmetic": [String.raw`\[\[[^\]]*(?:${VALUE}\S*${NUMBER_TEST}|${NUMBER_TEST}\S*${VALUE})`],
};

/** `script` has a NUL in the place of each value with special characters. */
export function refuseValuesReadAsCode(script: string): void {
  if (!script.includes("\0")) return;
  for (const [place, patterns] of Object.entries(PLACES)) {
    if (patterns.some((pattern) => matchesPattern(script, `(?s)${pattern}`))) throw valueCannotGoInto(place);
  }
}

export function valueCannotGoInto(place: string): StepwiseError {
  return new StepwiseError(`A value with special characters cannot be put into ${place}. Pass it through env.`);
}
