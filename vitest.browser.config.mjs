import { defineConfig } from "vitest/config";
import base from "./vitest.config.mjs";

export default defineConfig({
  test: {
    ...base.test,
    include: ["test/browser/**/*.test.mjs"],
    exclude: [],
    globalSetup: [],
    maxWorkers: 2,
    expect: { poll: { timeout: 30_000 } },
  },
});
