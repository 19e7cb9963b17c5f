import { defineConfig } from "vitest/config";
import base from "./vitest.config.mjs";

export default defineConfig({
  test: {
    ...base.test,
    include: ["test/browser/**/*.test.mjs"],
    exclude: [],
    globalSetup: [],
    expect: { poll: { timeout: 30_000 } },
  },
});
