import { defineConfig } from "vitest/config";
import { SlowFirst } from "./test/support/slow-first.mjs";

export default defineConfig({
  test: {
    include: ["test/**/*.test.mjs"],
    exclude: ["test/browser/**", "test/agents/**"],
    setupFiles: ["test/support/setup.mjs"],
    globalSetup: ["test/support/report-skips.mjs"],
    // Generous, because no test measures time: these only stop one that hangs.
    testTimeout: 300_000,
    hookTimeout: 120_000,
    maxWorkers: 3,
    sequence: { sequencer: SlowFirst },
  },
});
