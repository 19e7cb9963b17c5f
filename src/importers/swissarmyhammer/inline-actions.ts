// The early dialect, whose actions are YAML spread over a state's description lines in the diagram.
import { StepwiseError } from "../../shared/errors.ts";
import { paragraphs } from "../../shared/markdown.ts";
import { isObject, type Json } from "../../shared/values.ts";
import type { Source } from "../format.ts";
import { readYaml } from "../reading/yaml.ts";
import { RecordReader } from "../record-reader.ts";
import type { Action, Argument, State } from "./machine.ts";
import { durationOf, logAction, readAction, typed } from "./verbs.ts";

/** Lines of YAML as an object. Where they are not one, the object is empty. */
export function settingsOf(lines: string[]): RecordReader {
  try {
    return new RecordReader(readYaml(lines.join("\n")).value);
  } catch (error) {
    if (error instanceof StepwiseError) return new RecordReader({});
    throw error;
  }
}

export function argumentsOf(settings: RecordReader): Argument[] {
  return Object.entries(settings.record("variables").data).map(([name, value]) => ({ name, value }));
}

function named(kind: "prompt" | "workflow", settings: RecordReader): Action | undefined {
  const name = settings.text(kind);
  return name === undefined ? undefined : { kind, name, args: argumentsOf(settings) };
}

function actionOf(settings: RecordReader): Action | undefined {
  switch (settings.keyword("action")) {
    case "executeprompt":
      return named("prompt", settings);
    case "runworkflow":
    case "conditionalworkflow":
      return named("workflow", settings);
    case "parallelworkflows": {
      const calls = settings.records("workflows").flatMap((call) => named("workflow", call) ?? []);
      return calls.length > 0 ? { kind: "parallel", branches: calls.map((call) => [call]) } : undefined;
    }
    case "log":
      return logAction(settings.text("message") ?? "", settings.keyword("level"));
    case "setvariable": {
      const name = settings.text("name") ?? settings.text("variable");
      return name === undefined ? undefined : { kind: "set", values: { [name]: typed(settings.get("value") ?? "") } };
    }
    case "setvariables":
      return { kind: "set", values: settings.record("variables").data };
    case "incrementcounter":
    case "incrementretry":
      return { kind: "count", name: settings.text("counter") ?? "retry_count" };
    case "wait": {
      const duration = durationOf(settings.text("duration") ?? "");
      return duration === undefined ? undefined : { kind: "wait", duration };
    }
    default:
      return undefined;
  }
}

function isTrue(value: Json | undefined): boolean {
  return !isObject(value) && /^true$/i.test(String(value));
}

/** Reads a state's description lines. A bare title is its instruction only where `titleInstructs`. */
export function readInlineState(state: State, lines: string[], titleInstructs: boolean, source: Source): void {
  const firstSetting = lines.findIndex((line) => /^\w+:(\s|$)/.test(line));
  const title = (firstSetting < 0 ? lines : lines.slice(0, firstSetting)).join("\n").trim();
  const written = firstSetting < 0 ? [] : lines.slice(firstSetting);
  const settings = settingsOf(written);
  const stated = readAction(title, source);
  if (!stated) state.title = title || undefined;
  if (state.actions.length > 0) return;
  if (isTrue(settings.get("terminal"))) state.isFinal = true;
  state.kind ??= /^(fork|join|choice)$/.exec(settings.keyword("type"))?.[0] as State["kind"];
  const description = settings.text("description");
  const hasOwnWork = written.some((line) => /^action:/i.test(line));
  const action = stated ?? actionOf(settings);
  if (action) {
    const condition = settings.text("condition")?.replace(/^\{\{(.*)\}\}$/s, "$1");
    const timeout = settings.text("timeout");
    const timeoutMs = durationOf(timeout ?? "");
    if (timeout && !timeoutMs) source.warn(`The timeout of ${state.name} is not a fixed time. Left out.`);
    state.actions.push({ ...action, condition, timeoutMs: timeoutMs ?? action.timeoutMs });
    const message = settings.text("message");
    if (message && action.kind !== "log") state.actions.push({ kind: "log", text: message });
  } else if (hasOwnWork) {
    source.warn(`The action of ${state.name} is none that SwissArmyHammer runs. The model gets it as written.`);
    state.actions.push({ kind: "prose", text: lines.join("\n") });
    return;
  } else if (titleInstructs && !state.kind && !state.isFinal && (title || description)) {
    state.actions.push({ kind: "prose", text: paragraphs(title, description) });
  }
  if (description && state.actions[0]?.kind !== "prose") state.title = [title, description].filter(Boolean).join(": ");
  const isUnreadable = written.length > 0 && Object.keys(settings.data).length === 0;
  const unused = isUnreadable ? "its settings" : settings.unread().join(", ");
  if (unused) source.warn(`State ${state.name}: Stepwise has no counterpart for ${unused}. Left out.`);
}
