// What there is to say about an action. Everything else about it is derived from this, through the registry.

import type { Script } from "../language/shell-command.ts";
import type { Problem } from "../shared/errors.ts";
import type { Json, JsonObject, Lookup } from "../shared/values.ts";
import type { CommonStep, Fields, StepId, ValuesOf } from "./fields.ts";

/** What a model is asked for: the step's work, or what a condition or a loop could not get from the data. */
export type Ask = "work" | "choice" | "truth" | "list";

export type AgentCall = {
  action: "agent";
  agent: string;
  ask: Ask;
  question?: string;
  /** How many of its answers were refused, and the last of them. */
  refused?: { times: number; answer: string; reason: string };
  /** The step is the caller's, and goes back to the caller if this call is cut off. */
  is_borrowed?: true;
};

export type RememberCall = { action: "remember"; key: string; value: Json; is_append?: true };

export type ShellCall = {
  action: "shell";
  command: string[] | Script;
  working_dir?: string;
  env: Record<string, string>;
  stdin?: string;
  /** The path of the longest value in it, where that may be too long for a command line. */
  longest?: string;
};

/** A request to a connector for something other than a tool. */
export type ReadCall =
  | { action: "read_resource"; connector: string; uri: string }
  | { action: "get_prompt"; connector: string; prompt: string; parameters: Record<string, string> };

/** What the server is to carry out, with every template filled in. It is stored in journals. */
export type Call =
  | { action: "tool_call"; tool_name: string; parameters: JsonObject }
  | ShellCall
  | ReadCall
  | { action: "plugin"; name: string; fields: JsonObject }
  | { action: "message"; channel: string; text: string }
  | AgentCall
  | RememberCall;

/** The ways in which the engine runs other steps on a step's behalf. */
export type BlockName = "loop" | "parallel" | "retry" | "workflow";

/** What a step comes to once it begins. An action describes it, and the engine carries it out. */
export type Effect =
  /** The model does the step. */
  | { type: "ask" }
  /** A person is told something: through the channel if it is configured, and otherwise by the caller. */
  | { type: "tell"; channel?: string; text(): string }
  | { type: "complete"; result?: Json }
  /** The step completes with true if the condition holds, and fails otherwise. The model may have to be asked. */
  | { type: "require"; condition: string | boolean; failure(): string }
  | { type: "end"; status: "completed" | "failed"; message?: string }
  | { type: "sleep"; ms: number }
  | { type: "approval" }
  /** The run goes to the first of the step's arms that holds. */
  | { type: "branch" };

/** An edge of the workflow's graph that an action adds to those of any step. */
export interface OwnEdge {
  to: StepId | undefined;
  kind: "condition" | "default" | "member" | "retry";
  label?: string;
}

/** Fills a step's templates for a reply, cutting long values. */
export interface InstructionWriter {
  /** One line, or none where the template is missing or comes out empty. */
  line(label: string, template: string | undefined): string[];
  json(value: Json): string;
  /** The step's call, as a person would make it. */
  call(): string[];
}

export interface Wording {
  lines: string[];
  /** What `step_result` should hold. */
  result?: string;
  /** True where that stands even if later steps read fields of the result. */
  isResultFixed?: boolean;
}

/** A step that a client can put to its user in a form. */
export interface UserQuestion {
  message: string;
  type: "string" | "number" | "boolean";
  hint?: string;
}

/** Names steps by their numbers in an exported skill. */
export type Refer = (...ids: (StepId | undefined)[]) => string;

/** The pictures that Studio has for steps. */
export type ActionIcon =
  "model" | "tool" | "person" | "branch" | "check" | "loop" | "parallel" | "clock" | "flag" | "nested";

interface Description<Step> {
  /** A step needs at least one of these fields. */
  needs?: string[];
  /** Who does the step, and what it gives, for the guide. */
  summary: string;
  /** Its main fields, for the description of `create_workflow`, where every word is paid for. False leaves it out. */
  synopsis?: string | false;
  /** What it is for, in a sentence or two for a person who is choosing an action in Studio. */
  purpose?: string;
  /** What Studio's form says under its own fields, in place of their schemas' descriptions. */
  hints?: Record<string, string>;
  icon: ActionIcon;
  /** Its outline in a flowchart. */
  shape?: "decision" | "block" | "gate" | "input" | "terminal";
  /** Own fields that Studio's form keeps under "More fields". */
  rareFields?: string[];
  /** The fields that a dry run shows. */
  keyFields?: string[];

  /** What names a step that has no name or description, in a preview. */
  title?(step: Step): string | undefined;
  /** The same in a graph, where it should say more than `title`. */
  caption?(step: Step): Json | undefined;
  /** What would keep a well-shaped step from running. */
  check?(step: Step): Problem[];
  edges?(step: Step): OwnEdge[];
  /** The label of the edge that is taken when none of the action's own is. */
  fallbackLabel?(step: Step): string;
  /** What the model is told, where it does the step. */
  instruct?(step: Step, write: InstructionWriter): Wording;
  /** The step in an exported skill, which a model follows without Stepwise. */
  explain?(step: Step, refer: Refer): string;
  /** What a mock run gives a step that has no mock. */
  mockResult?(step: Step): Json | undefined;
}

interface Behaviour<Step> {
  /** The step only says where the run goes: to one of several steps, or to its end. */
  routing?: "chooses" | "ends";
  /** The channel on which the step tells a person something. No agent is given such a step. */
  channel?(step: Step): string | undefined;
  /** Whether the model does a step that has no call. */
  isForModel?(step: Step): boolean;
  /** Only a person passes the step, so the model is not even asked about its `if`. */
  isGate?: boolean;
  /** The server checks something here, so an upgrade of a run must keep the step. */
  isCheck?: boolean;
  /** The result is kept only where `save_result_as` names it, and never counts as the last result. */
  hasIncidentalResult?: boolean;
  /** On the same values the step would only fail again, so the way on is a rewind. */
  failsAlikeOnResume?: boolean;
  /** The variable that holds the current item, in the steps of its block. */
  itemName?(step: Step): string | undefined;
  /** The name under which a run can be rewound to this step. */
  checkpoint?(step: Step, lookup: Lookup): string;
  question?(step: Step, lookup: Lookup): UserQuestion;
  /** An answer with the type that the step asks for, or what it should have been. */
  readAnswer?(step: Step, answer: Json): { value: Json } | { expected: string };
  /** For a result that reports on its own success: why the step fails, if it does. */
  failureIn?(report: Json): string | undefined;
  /** What a command printed, according to such a result. */
  printedIn?(report: Json): string[];
}

/** An action does its work in exactly one of three ways. */
type Work<Step> =
  /** It must be pure: no I/O, clock or randomness. A `StepwiseError` fails the step. */
  | { begin(step: Step, lookup: Lookup): Effect; call?: undefined; block?: undefined }
  /** Anything with a side effect is a call, which an executor makes after it has been claimed in the journal. */
  | { call(step: Step, lookup: Lookup): Call; begin?: undefined; block?: undefined }
  | { block: BlockName; begin?: undefined; call?: undefined };

export type ActionDefinition<Own extends Fields = Fields, Name extends string = string> = {
  name: Name;
  fields: Own;
} & Description<CommonStep & ValuesOf<Own>> &
  Behaviour<CommonStep & ValuesOf<Own>> &
  Work<CommonStep & ValuesOf<Own>>;

/** Gives each function of a definition a step with the types of its own fields. */
export function builtInAction<Name extends string, Own extends Fields>(
  definition: ActionDefinition<Own, Name>,
): ActionDefinition<Own, Name> {
  return definition;
}
