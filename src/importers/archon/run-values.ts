// The variables that Archon itself gives a run, such as `$ARTIFACTS_DIR`.

import type { JsonObject } from "../../shared/values.ts";
import type { Source } from "../format.ts";
import { objectOf, textOf } from "../loose.ts";
import type { Block, Pools } from "../lowering/blocks.ts";
import type { Inputs } from "../lowering/inputs.ts";
import { projectSettings } from "./files.ts";

export const RUN_VALUES = [
  "ARGUMENTS",
  "USER_MESSAGE",
  "ARTIFACTS_DIR",
  "WORKFLOW_ID",
  "STATE_DIR",
  "BASE_BRANCH",
  "DOCS_DIR",
  "CONTEXT",
  "EXTERNAL_CONTEXT",
  "ISSUE_CONTEXT",
];

// biome-ignore lint/suspicious/noTemplateCurlyInString: it is shell syntax
const MAKE_ARTIFACTS_FOLDER = 'folder=$(mktemp -d "${TMPDIR:-/tmp}/archon-XXXXXXXX") && printf %s "$folder"';

export class RunValues {
  private artifacts?: string;
  private state?: string;
  private settings?: JsonObject;

  constructor(
    private readonly inputs: Inputs,
    private readonly pools: Pools,
    private readonly source: Source,
  ) {}

  /** The placeholder for one of `RUN_VALUES`. */
  placeholder(name: string): string {
    switch (name) {
      case "ARGUMENTS":
      case "USER_MESSAGE":
        return this.input("arguments", "What the user asks for", "");
      case "ARTIFACTS_DIR":
        return `{{${this.artifactsFolder()}}}`;
      case "WORKFLOW_ID":
        // The folder's name is unique to the run.
        return `{{ ${this.artifactsFolder()} | split: "/" | last | default: "" }}`;
      case "STATE_DIR":
        this.state = this.input("state_dir", "The folder for files that outlast a run", ".archon/state");
        return this.state;
      case "BASE_BRANCH":
        return this.input("base_branch", "The branch that changes are based on", this.baseBranch());
      case "DOCS_DIR":
        return this.input("docs_dir", "The documentation's folder", this.setting("docs", "path") ?? "docs/");
      default:
        return this.input("context", "The issue or pull request that this is about", "");
    }
  }

  /** The steps that make the folders which the workflow has turned out to use. */
  setUp(): Block[] {
    const shell = (id: string, script: string) => ({
      id: this.pools.ids.take(id),
      action: "shell",
      command: ["bash", "-c", script],
    });
    const blocks: Block[] = [];
    if (this.artifacts) {
      blocks.push([
        { ...shell("artifacts.folder", MAKE_ARTIFACTS_FOLDER), save_fields: { [this.artifacts]: "stdout" } },
      ]);
    }
    if (this.state) blocks.push([shell("state.folder", `mkdir -p -- ${this.state}`)]);
    return blocks;
  }

  private input(name: string, description: string, preset: string): string {
    return `{{${this.inputs.imply(name, { type: "string", description, default: preset })}}}`;
  }

  private artifactsFolder(): string {
    this.artifacts ??= this.pools.variables.take("artifacts_dir");
    return this.artifacts;
  }

  private setting(section: string, name: string): string | undefined {
    this.settings ??= projectSettings(this.source);
    return textOf(objectOf(this.settings[section])[name]);
  }

  private baseBranch(): string {
    const branch = this.setting("worktree", "baseBranch");
    if (!branch)
      this.source.warn('$BASE_BRANCH is not detected from git. It is the input base_branch, "main" unless given.');
    return branch ?? "main";
  }
}
