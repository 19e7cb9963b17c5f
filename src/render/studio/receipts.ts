// Each step that ended, with what the journal knows of it beyond its visit.

import { definitionOf, type Step } from "../../actions/registry.ts";
import type { Entry, Visit } from "../../engine/data/journal.ts";
import type { Origin } from "../../engine/data/run.ts";
import { sumOfUsage } from "../../engine/data/usage.ts";
import { isObject } from "../../shared/values.ts";
import type { Usage } from "../../types/usage.ts";
import { choosesWay } from "../../workflow/graph.ts";
import { outlineOf } from "../../workflow/outline.ts";
import type { CallRecord } from "../call-records.ts";
import { stepName } from "../journal-view.ts";
import { usageText } from "../usage.ts";
import { captionOf } from "./diagram.ts";
import { callMomentText, excerptOf, readable } from "./moments.ts";
import type { Excerpt, StepReceipt } from "./types.ts";

/** What a step's calls, or a person's answer, add to its visit. */
export interface Evidence {
  who?: string;
  usage?: Usage;
  output?: Excerpt;
}

function keyOf(name: unknown, pass: number | undefined): string {
  return `${name}#${pass}`;
}

/** A step may make several calls before it ends, as when an agent's answer is refused. */
export class EvidenceRecorder {
  private readonly underWay = new Map<string, Evidence>();
  private readonly byVisit = new WeakMap<Visit, Evidence>();

  of(visit: Visit): Evidence | undefined {
    return this.byVisit.get(visit);
  }

  /** `call` is the record that the entry begins or completes. */
  take(origin: Origin, entry: Entry, call: CallRecord | undefined): void {
    const { event, visits } = entry;
    if (event.type === "rewind") this.underWay.clear();
    if (call && event.type === "outcome") this.addCall(origin, entry, call);
    const person = event.type === "input" || event.type === "decision" ? event.by : undefined;
    for (const visit of visits) {
      const key = keyOf(stepName(origin, visit.workflow, visit.step_id), visit.pass);
      const evidence = this.underWay.get(key);
      this.underWay.delete(key);
      // A block that ends with this step may have had its own question answered by someone else.
      if (visit.by === "person" && visit === visits[0]) this.byVisit.set(visit, { ...evidence, who: person });
      else if (evidence) this.byVisit.set(visit, evidence);
    }
  }

  private addCall({ id }: Origin, entry: Entry, record: CallRecord): void {
    const { call, usage } = record;
    const key = keyOf(record.step_id, record.pass);
    if (call.action === "agent") {
      this.underWay.set(key, {
        who: call.agent,
        usage: sumOfUsage([this.underWay.get(key)?.usage, usage, { agent_calls: 1 }]),
      });
    } else if (call.action === "shell") {
      this.underWay.set(key, { output: excerptOf(callMomentText(record, entry), `runs/${id}/call?seq=${entry.seq}`) });
    }
  }
}

/** A visit keeps only the start of a long result, and a mock run has no journal that could give the rest. */
function resultOf(origin: Origin, { result: mark }: Visit, number: number): Excerpt | undefined {
  if (!mark) return undefined;
  const rest = `runs/${origin.id}/result?number=${number}`;
  if ("value" in mark) return mark.value === "" ? undefined : excerptOf(readable(mark.value), rest);
  const start = mark.start ?? "";
  if (mark.digest && !origin.is_mock) return { text: start, rest };
  return { text: `${start}… (${mark.bytes} bytes in all)` };
}

/** An approval's result, in words. */
function decisionText(mark: Visit["result"]): string | undefined {
  const decision = mark && "value" in mark ? mark.value : undefined;
  if (!isObject(decision) || typeof decision.approved !== "boolean") return undefined;
  const { approved, comment, changes } = decision;
  if (changes !== undefined) return `Changes requested: ${changes}`;
  return `${approved ? "Approved" : "Denied"}${comment ? `: ${comment}` : ""}`;
}

function whatCameOf(step: Step | undefined, visit: Visit, result: Excerpt | undefined): Partial<StepReceipt> {
  if (!step || visit.outcome !== "done") return { result };
  if (choosesWay(step)) return { wentTo: result?.text };
  const decision = definitionOf(step).isGate ? decisionText(visit.result) : undefined;
  return decision === undefined ? { result } : { reason: decision };
}

export function receiptOf(origin: Origin, visit: Visit, number: number, evidence: Evidence = {}): StepReceipt {
  const { workflow, step_id: id, result: _, ...facts } = visit;
  const pinned = origin.workflows[workflow];
  const step = pinned && outlineOf(pinned.workflow).find(id);
  const result = evidence.output ?? resultOf(origin, visit, number);
  return {
    ...facts,
    number,
    step: { workflow, id: String(id) },
    name: String(stepName(origin, workflow, id)),
    title: step ? captionOf(step) : "",
    who: evidence.who,
    usage: evidence.usage && usageText(evidence.usage),
    ...whatCameOf(step, visit, result),
  };
}
