import { defineConfig } from "vitest/config"

const shared = {
  testTimeout: 120_000,
  hookTimeout: 120_000,
  globalSetup: ["test/support/globalPostgres.ts"],
}

export default defineConfig({
  test: {
    maxWorkers: 2,
    silent: "passed-only",
    projects: [
      {
        test: { ...shared, name: "unit", include: ["test/**/*.test.ts"], exclude: ["test/{system,browser,tools}/**"] },
      },
      // These start the built command, so they need `npm run build` first.
      { test: { ...shared, name: "system", include: ["test/system/**/*.test.ts"] } },
      { test: { ...shared, name: "tools", include: ["test/tools/**/*.test.ts"] } },
      { test: { ...shared, name: "browser", include: ["test/browser/**/*.test.ts"] } },
    ],
  },
})
