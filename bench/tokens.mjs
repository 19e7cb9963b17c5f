// Replays the workloads and counts o200k tokens: of the replies alone, and of the whole conversation.
import { readFileSync } from "node:fs";
import { countTokens } from "gpt-tokenizer/encoding/o200k_base";
import { scratchFolder } from "../test/support/scratch.mjs";
import { MAIN, runCli } from "../test/support/server.mjs";
import { mapValues } from "./measure.mjs";
import { startServer } from "./rpc.mjs";

const WORKLOADS = ["checklist", "incident", "audit"];
/** What a token that is read from the prompt cache costs, and one that is written to it, against an ordinary one. */
const CACHE_PRICES = { read: 0.1, write: 1.25 };

export const TOKEN_BUDGETS = {
  checklist: 650,
  incident: 1000,
  audit: 3300,
  "checklist, conversation in batches": 3500,
  "audit, conversation in batches": 20_000,
  "tool list": 1600,
};

export function readWorkload(name) {
  return JSON.parse(readFileSync(new URL(`workloads/${name}.json`, import.meta.url), "utf8"));
}

/** What a model would send after a reply of Stepwise's, with the id that the reply's text gave it. */
function ownAnswer({ text, run }, results) {
  if (run.status !== "running") return undefined;
  const byStep = run.steps && Object.fromEntries(run.steps.map(({ step_id: id }) => [id, results[id]]));
  const [, execution_id] = /execution_id (\S+), turn \d+[^\n]*$/.exec(text);
  return { execution_id, turn: run.turn, step_result: byStep ? JSON.stringify(byStep) : results[run.step_id] };
}

/** A peer's replies have no `_meta`, and its workloads go straight through. */
function peerAnswer(first, result) {
  const [execution_id] = /[\da-f]{8}-[\da-f-]{27}/.exec(first.text.slice(first.text.search(/execution.id/i)));
  return result && { execution_id, step_result: result, next_step_needed: true };
}

/** Runs a workload to its ending, and gives each call with its reply. */
async function exchangesOf(server, { workflow, inputs, results }, options) {
  const { workflow_id: id } = JSON.parse((await server.call("create_workflow", { workflow })).text);
  const exchanges = [];
  let [name, given] = ["start_workflow", { id, inputs, ...options }];
  while (given) {
    const reply = await server.call(name, given);
    exchanges.push({ call: JSON.stringify({ name, arguments: given }), ...reply });
    name = "run_workflow_step";
    given = reply.run ? ownAnswer(reply, results) : peerAnswer(exchanges[0], results[exchanges.length]);
  }
  const { text, run } = exchanges.at(-1);
  const hasCompleted = run ? run.status === "completed" : JSON.parse(text).status === "completed";
  if (!hasCompleted) throw new Error(`The run did not complete: ${text}`);
  return exchanges;
}

/** Runs a workload to its ending, and gives every reply's text. */
export async function replay(server, workload) {
  return (await exchangesOf(server, workload)).map(({ text }) => text);
}

export function tokensIn(texts) {
  return texts.reduce((sum, text) => sum + countTokens(text), 0);
}

function toolListOf({ tools }) {
  return JSON.stringify(tools.map(({ name, description, inputSchema }) => ({ name, description, inputSchema })));
}

/** At each of its turns, the last included, a model reads the opening and all earlier calls and replies. */
function conversationCost(opening, exchanges) {
  const added = [countTokens(opening), ...exchanges.map(({ call, text }) => tokensIn([call, text]))];
  const read = added.reduce((sum, tokens, turn) => sum + tokens * (added.length - turn), 0);
  const written = added.reduce((sum, tokens) => sum + tokens, 0);
  const cached = Math.round(written * CACHE_PRICES.write + (read - written) * CACHE_PRICES.read);
  return { turns: added.length, replies: tokensIn(exchanges.map(({ text }) => text)), conversation: read, cached };
}

async function costsOn(main, flags, options) {
  const data = scratchFolder();
  const [writer, server] = [
    await startServer(main, data),
    flags.length > 0 ? await startServer(main, data, flags) : undefined,
  ];
  const caller = { call: (name, given) => (name === "create_workflow" ? writer : server || writer).call(name, given) };
  const costs = { "tool list": countTokens(toolListOf(server || writer)) };
  for (const name of WORKLOADS) {
    costs[name] = conversationCost(
      toolListOf(server || writer),
      await exchangesOf(caller, readWorkload(name), options),
    );
  }
  await Promise.all([writer.stop(), server?.stop()]);
  return costs;
}

/** A skill that is already in the conversation takes one turn, in which the model does all of its steps. */
async function skillCosts() {
  const [data, costs] = [scratchFolder(), {}];
  const server = await startServer(MAIN, data, ["--data", data]);
  for (const name of WORKLOADS) {
    const { workflow } = readWorkload(name);
    await server.call("create_workflow", { workflow });
    const { stdout } = await runCli(["export", workflow.name, "--format", "skill", "--data", data]);
    costs[name] = conversationCost(stdout, []);
  }
  await server.stop();
  return costs;
}

function budgeted(steps, batches) {
  return {
    ...Object.fromEntries(WORKLOADS.map((name) => [name, steps[name].replies])),
    "checklist, conversation in batches": batches.checklist.conversation,
    "audit, conversation in batches": batches.audit.conversation,
    "tool list": steps["tool list"],
  };
}

export async function measureTokens() {
  return budgeted(await costsOn(MAIN, []), await costsOn(MAIN, ["--tools", "run"], { pace: "batch" }));
}

export async function reportTokens({ peer } = {}) {
  const ways = {
    "step by step": await costsOn(MAIN, []),
    "step by step, --tools run": await costsOn(MAIN, ["--tools", "run"]),
    "in batches": await costsOn(MAIN, [], { pace: "batch" }),
    "in batches, --tools run": await costsOn(MAIN, ["--tools", "run"], { pace: "batch" }),
    "an exported skill": await skillCosts(),
    ...(peer && { peer: await costsOn(peer, []) }),
  };
  const figures = budgeted(ways["step by step"], ways["in batches, --tools run"]);
  console.table(mapValues(figures, (tokens, name) => ({ tokens, budget: TOKEN_BUDGETS[name] })));
  console.table(mapValues(ways, (costs) => ({ "tool list": costs["tool list"] ?? 0 })));
  for (const name of WORKLOADS) {
    console.log(`${name}; cached is at ${CACHE_PRICES.read} of the price to read and ${CACHE_PRICES.write} to write`);
    console.table(mapValues(ways, (costs) => costs[name]));
  }
}
