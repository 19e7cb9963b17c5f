// Real cores on one memory store and one fake clock. Only what lies outside Stepwise is made up: calls, and outages.
import { NO_EXTENSIONS } from "../../src/actions/extensions.ts";
import { assembleCore } from "../../src/api/core.ts";
import { HEAD_START_MS } from "../../src/engine/due.ts";
import { StepwiseError } from "../../src/shared/errors.ts";
import { MemoryStore } from "../../src/store/memory-store.ts";

const STORE = { fingerprint: "first", allow: ["read"] };
/** The process that starts a run may do everything. Each of the others lacks something. */
export const PERMISSIONS = {
  full: { shell: true, programs: ["tool"], connectors: { store: STORE } },
  bare: undefined,
  listsOnly: { programs: ["tool"] },
  otherConnector: { shell: true, connectors: { store: { ...STORE, fingerprint: "second" } } },
  denying: { connectors: { store: { ...STORE, deny: ["*"] } } },
};
const SETTINGS = {
  data: "",
  ignoresDataFolder: true,
  isEmbedded: true,
  maxReply: 20_000,
  maxWaitMs: 0,
  warn: () => undefined,
};

export class World {
  /** Timers never fire by themselves: a run moves only when the schedule has a process look at it. */
  clock = { time: 0, now: () => this.clock.time, setTimeout: () => undefined, clearTimeout: () => undefined };
  store = new MemoryStore();
  processes = {};
  /** The calls under way, as `{stepId, claim, end(outcome)}`. */
  calls = [];
  /** Every call that was begun, with who began it. */
  effects = [];
  /** For each of the coming store operations, whether it fails "before" or "after" it has had its effect. */
  outages = [];

  constructor() {
    for (const name of Object.keys(PERMISSIONS)) this.boot(name);
  }

  boot(name) {
    const executor = PERMISSIONS[name] && this.executorFor(name);
    const store = this.unreliableStore();
    this.processes[name] = assembleCore({
      settings: SETTINGS,
      store,
      clock: this.clock,
      extensions: NO_EXTENSIONS,
      executor,
    });
    // The engine pauses by the real time that it has taken, which no seed controls.
    const { log } = this.processes[name];
    log.environment = () => ({ ...log.means, now: this.clock.now() });
  }

  /** Stops a process, which cuts its calls off, and starts another with the same permissions. */
  async restart(name) {
    await this.processes[name].worker.close(0);
    this.boot(name);
  }

  close() {
    return Promise.all(Object.values(this.processes).map(({ worker }) => worker.close(0)));
  }

  executorFor(name) {
    const perform = (call, stepId) => (signal) =>
      new Promise((resolve) => {
        const end = (outcome) => {
          this.calls = this.calls.filter((other) => other !== underWay);
          resolve(outcome);
        };
        const underWay = { stepId, call, process: name, end };
        this.calls.push(underWay);
        this.effects.push(underWay);
        signal.addEventListener("abort", () => end({ error: "Stopped" }));
      });
    return {
      abilities: PERMISSIONS[name],
      review: async () => [],
      plan: async (call, { stepId }) => {
        const needsApproval = call.tool_name === "store.write";
        return {
          to: "server",
          label: String(stepId),
          call,
          needsApproval,
          repeatable: false,
          timeoutMs: 60_000,
          perform: perform(call, stepId),
        };
      },
    };
  }

  unreliableStore() {
    const { store } = this;
    const unreliable =
      (operation) =>
      async (...args) => {
        const outage = this.outages.shift();
        const result = outage === "before" ? undefined : await operation(...args);
        if (outage) throw new StepwiseError("The store is down.", "storage");
        return result;
      };
    return Object.assign(Object.create(store), {
      addEntry: unreliable((...args) => store.addEntry(...args)),
      scanEntries: unreliable((...args) => store.scanEntries(...args)),
      // Handing a run from one process to another takes no simulated time.
      takeDue: unreliable((query) => store.takeDue({ ...query, now: query.now + HEAD_START_MS })),
    });
  }
}
