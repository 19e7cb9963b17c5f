// Starts a run from Studio, where an agent or a person takes the place of a chat's model.

import type { Abilities } from "../actions/abilities.ts";
import type { Origin } from "../engine/data/run.ts";
import { firstVariables } from "../engine/state/first-variables.ts";
import type { RunForm } from "../render/studio/types.ts";
import { type Caller, hasRole, requireRole } from "../shared/caller.ts";
import { StepwiseError } from "../shared/errors.ts";
import { didYouMean } from "../shared/suggest.ts";
import { type JsonObject, ownField, quoted } from "../shared/values.ts";
import type { Store } from "../store/store.ts";
import type { AnsweredBy } from "../types/runs.ts";
import type { Core } from "./core.ts";

export interface FilledForm {
  workflow: string;
  inputs: JsonObject;
  /** A configured agent's name. Without one, a person answers. */
  agent?: string;
}

/** An agent may have tools on this machine, so the run role gets only the one that is set up to work unattended. */
function mayChoose(caller: Caller, name: string, abilities: Abilities): boolean {
  return hasRole(caller, "admin") || name === abilities.default_agent;
}

function requireAgent(caller: Caller, name: string, abilities: Abilities): void {
  if (!mayChoose(caller, name, abilities)) requireRole(caller, "admin", "choose an agent other than default_agent");
  const { agents = {} } = abilities;
  const terms = ownField(agents, name);
  if (!terms) {
    const hint = didYouMean(name, Object.keys(agents));
    throw new StepwiseError(`There is no agent ${quoted(name)}.${hint} Add it to agents in config.json.`);
  }
  if (terms.fault) throw new StepwiseError(`The agent ${quoted(name)} cannot be used. ${terms.fault}`);
}

/** `from` is a run to repeat. */
export async function runForm(core: Core, caller: Caller, reference: string, from?: string): Promise<RunForm> {
  requireRole(caller, "run", "start a run");
  const saved = await core.catalog.runnable(reference);
  const { name, version, description, inputs = {} } = await core.catalog.merged(saved);
  const earlier = from === undefined ? undefined : (await core.runtime.read(caller, from)).origin;

  const abilities = core.executor?.abilities ?? {};
  const configured = Object.entries(abilities.agents ?? {}).map(([agent, { fault }]) => ({ name: agent, fault }));
  const agents = configured.filter((agent) => mayChoose(caller, agent.name, abilities));
  const before = earlier?.answered_by;
  const preferred = before?.kind === "agent" ? before.name : abilities.default_agent;
  const isOffered = before?.kind !== "person" && agents.some((agent) => agent.name === preferred && !agent.fault);
  return {
    workflow: { id: saved.workflow_id, name, version, description },
    inputs,
    agents,
    hasOtherAgents: agents.length < configured.length,
    answeredBy: answeredBy(isOffered ? preferred : undefined),
    earlier: earlier && {
      version: earlier.workflows[0].workflow.version,
      inputs: await wholeInputs(core.store, earlier),
    },
  };
}

async function wholeInputs(store: Store, origin: Origin): Promise<JsonObject> {
  const inputs = { ...origin.inputs };
  await store.scanEntries(origin.id, 0, (entry) => {
    if (entry.seq > 1) return;
    for (const [name, { value }] of firstVariables(entry)) {
      if (Object.hasOwn(inputs, name)) inputs[name] = value;
    }
  });
  return inputs;
}

function answeredBy(agent: string | undefined): AnsweredBy {
  return agent === undefined ? { kind: "person" } : { kind: "agent", name: agent };
}

/** Gives the run's id at once, and the worker takes the run on. */
export async function startFromForm(core: Core, caller: Caller, form: FilledForm): Promise<string> {
  const { workflow, inputs, agent } = form;
  requireRole(caller, "run", "start a run");
  if (agent !== undefined) requireAgent(caller, agent, core.executor?.abilities ?? {});
  const run = await core.runtime.launch(caller, { workflow, inputs, pace: "step", answeredBy: answeredBy(agent) });
  return run.origin.id;
}
