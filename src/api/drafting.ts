// The command `new`: a first version of a workflow, from an agent or as a starter to fill in.

import { existsSync, mkdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { withFileCatalog } from "../catalog/files/file-catalog.ts";
import { reviewWorkflow } from "../catalog/review.ts";
import type { ConfiguredExecutor } from "../executors/configured-executor.ts";
import { convertText } from "../importers/convert.ts";
import { exportWorkflow } from "../importers/export.ts";
import { draftingPrompt, starterText } from "../render/drafting.ts";
import { formatProblem, messageOf, StepwiseError } from "../shared/errors.ts";
import { workflowsFolderOf } from "../shared/project.ts";
import type { Settings } from "../shared/settings.ts";
import { shorten, toText } from "../shared/values.ts";
import type { Workflow } from "../workflow/schema.ts";
import { readConfig } from "./config.ts";
import { openExecutor } from "./open-executor.ts";
import { meansForReading } from "./plugins.ts";

const MOST_TRIES = 4;

export interface DraftRequest {
  sentence: string;
  /** A configured agent's name, or a shell command. */
  agent?: string;
  file?: string;
  signal: AbortSignal;
  onNotice(...lines: string[]): void;
}

interface Draft {
  text: string;
  errors: string[];
  warnings: string[];
  /** There is none where the text could not be read. */
  workflow?: Workflow;
}

/** The agent's last try, so that nothing is lost. */
export class InvalidDraft extends StepwiseError {
  constructor(readonly draft: Pick<Draft, "text" | "errors">) {
    super(
      [
        `After ${MOST_TRIES} tries the agent's workflow is still not valid, so no file was written:`,
        ...draft.errors,
      ].join("\n"),
    );
  }
}

/** Agents put a file in a code fence, often with a few words around it. */
function fileIn(answer: string): string {
  const fenced = /^(`{3,})(?:ya?ml|json)?[ \t]*\n([\s\S]*)\n\1[ \t]*$/im.exec(answer.replaceAll("\r\n", "\n"));
  return `${(fenced?.[2] ?? answer).trim()}\n`;
}

async function reviewed(settings: Settings, text: string): Promise<Draft> {
  const { extensions } = await meansForReading(settings);
  try {
    const conversion = convertText(text);
    // Any prose would pass as a Markdown procedure, an apology too.
    if (conversion.format !== "Stepwise")
      throw new StepwiseError("This is not a workflow in YAML. Give name and steps.");
    const { workflow, errors, warnings } = await withFileCatalog([], settings, extensions, (catalog) =>
      reviewWorkflow(catalog, conversion.workflow),
    );
    return {
      text,
      workflow,
      errors: errors.map(formatProblem),
      warnings: [...conversion.warnings, ...warnings.map(formatProblem)],
    };
  } catch (error) {
    if (!(error instanceof StepwiseError) || error.code === "storage") throw error;
    return { text, errors: [error.message], warnings: [] };
  }
}

async function ask(executor: ConfiguredExecutor, prompt: string, signal: AbortSignal): Promise<string> {
  const call = { action: "agent", agent: executor.standIn?.agent ?? "", ask: "work", is_borrowed: true } as const;
  const site = { runId: "new", stepId: "new", action: "compose", needsTools: false, messageOf: () => Promise.reject() };
  const plan = await executor.plan(call, site);
  const { result = "", error } =
    plan.to === "server" ? await plan.perform(signal, prompt) : { error: "error" in plan ? plan.error : "" };
  if (error !== undefined) throw new StepwiseError(`The agent could not write the workflow. ${error}`);
  return toText(result);
}

async function draftByAgent(
  settings: Settings,
  agent: string,
  { sentence, signal, onNotice }: DraftRequest,
): Promise<Draft> {
  const standIn = { agent, onLog: (text: string) => onNotice(text.trimEnd()) };
  const executor = openExecutor(readConfig(settings), { ...settings, standIn });
  try {
    let draft: Draft | undefined;
    for (let tries = 1; ; tries++) {
      draft = await reviewed(settings, fileIn(await ask(executor, draftingPrompt(sentence, draft), signal)));
      if (draft.errors.length === 0) return draft;
      if (tries === MOST_TRIES) throw new InvalidDraft(draft);
      onNotice(`Try ${tries} is not valid, so the agent is asked to mend it: ${shorten(draft.errors.join(" "), 200)}`);
    }
  } finally {
    await executor.close();
  }
}

/** A name from a model must not choose the folder, so only its letters and digits count. */
function freeFileFor(name: string, { project }: Settings): string {
  const words = name.toLowerCase().match(/[\p{L}\p{N}]+/gu) ?? ["workflow"];
  const stem = join(project === undefined ? "" : workflowsFolderOf(project), words.slice(0, 6).join("-").slice(0, 60));
  for (let copy = 1; ; copy++) {
    const file = `${stem}${copy > 1 ? `-${copy}` : ""}.yaml`;
    if (!existsSync(file)) return file;
  }
}

/** Gives the file that it wrote. It never replaces one. */
export async function writeNewWorkflow(
  settings: Settings,
  request: DraftRequest,
): Promise<{ file: string; warnings: string[] }> {
  const { sentence, agent, file: chosen } = request;
  if (chosen !== undefined && existsSync(chosen))
    throw new StepwiseError(`${chosen} is there already. Choose another file.`, "conflict");
  if (chosen !== undefined && !/\.(ya?ml|json)$/i.test(chosen))
    throw new StepwiseError("--out: give a file that ends in .yaml or .json.");
  const { text, workflow, warnings } = await (agent === undefined
    ? reviewed(settings, starterText(sentence))
    : draftByAgent(settings, agent, request));
  const file = chosen ?? freeFileFor(workflow?.name ?? "", settings);
  const content = workflow && /\.json$/i.test(file) ? exportWorkflow(workflow, "json") : text;
  try {
    mkdirSync(dirname(file), { recursive: true });
    writeFileSync(file, content, { flag: "wx" });
  } catch (error) {
    throw new StepwiseError(`${file} cannot be written (${messageOf(error)}). The workflow is:\n${content}`);
  }
  return { file, warnings };
}
