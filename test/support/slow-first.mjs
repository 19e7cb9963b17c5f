import { BaseSequencer } from "vitest/node";

/** Vitest judges a file by its size, and these are short for the time that they take. */
const SLOW = /(scenarios|simulation|released|projects|watches|registry|rollout|hooks[\\/]replay)\.test\.mjs$/;

/** Starts the slow files first, so that no core is idle while the last one ends. */
export class SlowFirst extends BaseSequencer {
  async sort(files) {
    const isSlow = ({ moduleId }) => Number(SLOW.test(moduleId));
    return (await super.sort(files)).sort((first, second) => isSlow(second) - isSlow(first));
  }
}
