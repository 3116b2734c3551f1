import { defineConfig } from "vitest/config"

const timeouts = { testTimeout: 120_000, hookTimeout: 120_000 }
const postgres = { globalSetup: ["test/support/globalPostgres.ts"] }

export default defineConfig({
  test: {
    maxWorkers: 2,
    projects: [
      {
        test: {
          name: "unit",
          include: ["test/**/*.test.ts"],
          exclude: ["test/{system,browser}/**"],
          ...postgres,
          ...timeouts,
        },
      },
      { test: { name: "system", include: ["test/system/**/*.test.ts"], ...postgres, ...timeouts } },
      { test: { name: "browser", include: ["test/browser/**/*.test.ts"], ...timeouts } },
    ],
  },
})
