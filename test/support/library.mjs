// Opens the built package as a library, in the test's own process.
import { InMemoryTransport } from "@modelcontextprotocol/sdk/inMemory.js";
import { createStepwise, createTestClock } from "../../dist/index.js";
import { atEnd, scratchFolder } from "./scratch.mjs";
import { newClient, Session } from "./server.mjs";

export { createStepwise, createTestClock, defineAction, StepwiseError } from "../../dist/index.js";

export async function openLibrary(options = { store: "memory" }) {
  const stepwise = await createStepwise(options);
  atEnd(() => stepwise.close());
  return stepwise;
}

let count = 0;

/** Creates a workflow, which needs no name, and starts it. */
export async function begin(stepwise, workflow, options) {
  const { id } = await stepwise.workflows.create({ name: `Test ${++count}`, ...workflow });
  return stepwise.runs.start(id, options);
}

/** An official MCP client, connected to an instance. */
export async function connectTo(stepwise, details) {
  const [ours, theirs] = InMemoryTransport.createLinkedPair();
  await stepwise.serveMcp(theirs);
  const client = newClient(1, details?.onElicit);
  await client.connect(ours);
  return new Session(client, details);
}

/** A session whose `clock` the test moves. It begins in the past, so a command on its folder finds deadlines due. */
export async function connectWithClock({
  data = scratchFolder(),
  clock = createTestClock(0),
  onElicit,
  ...options
} = {}) {
  const stepwise = await openLibrary({ data, clock, ...options });
  return connectTo(stepwise, { data, clock, stepwise, onElicit });
}
