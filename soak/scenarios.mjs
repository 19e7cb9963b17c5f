// Every scenario, in a quick size for the tests and a long one for `npm run soak`.

import { cost } from "./cost.mjs";
import { crowd } from "./crowd.mjs";
import { FAULTS } from "./faults.mjs";
import { killUnderLoad } from "./kills.mjs";
import { outages } from "./outages.mjs";
import { race, racePrune } from "./races.mjs";
import { killSchedulers } from "./schedules.mjs";
import { simulateMany } from "./simulation/simulate.mjs";
import { jsonSite, postgresSite } from "./sites.mjs";
import { cutOffDatabase, failWrites, killWorkers } from "./workers.mjs";

const ON_BOTH_STORES = [
  { name: "kill -9", play: killUnderLoad, quick: { kills: 8 }, long: { kills: 1000 } },
  { name: "workers killed", play: killWorkers, quick: { kills: 8 }, long: { kills: 10_000 } },
  { name: "schedules killed", play: killSchedulers, quick: { slots: 20 }, long: { slots: 1000 } },
  { name: "failing writes", play: failWrites, quick: { each: 1 }, long: { each: 100 } },
  { name: "races", play: race, quick: { runs: 12 }, long: { runs: 300 } },
  { name: "prune against resume", play: racePrune, quick: { rounds: 15 }, long: { rounds: 500 } },
  { name: "crowd", play: crowd, quick: { runs: 40 }, long: { runs: 1000 } },
  { name: "cost", play: cost, long: { runs: 500 } },
];

/** `run(postgres, size)` throws where a promise is broken. It gives figures, or nothing where it cannot run here. */
export const SCENARIOS = [
  ...ON_BOTH_STORES.flatMap(({ play, ...scenario }) => [
    { ...scenario, kind: "json", run: (_, size) => play(jsonSite(), size) },
    { ...scenario, kind: "postgres", run: async (postgres, size) => play(await postgresSite(postgres), size) },
  ]),
  {
    name: "workers cut off",
    kind: "postgres",
    quick: { rounds: 2 },
    long: { rounds: 25 },
    run: async (postgres, size) => cutOffDatabase(await postgresSite(postgres), size),
  },
  { name: "simulation", kind: "memory", long: { worlds: 5000 }, run: (_, size) => simulateMany(size) },
  ...FAULTS.map(({ make, ...scenario }) => ({
    ...scenario,
    quick: { rounds: 2 },
    long: { rounds: 25 },
    async run(postgres, size) {
      const fault = await make(postgres);
      return fault && outages(fault, size);
    },
  })),
];
