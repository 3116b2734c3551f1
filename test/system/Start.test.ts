import { expect, it } from "vitest"
import { runToEnd, scratch } from "../support/command.ts"
import { runInProcess } from "../support/inProcess.ts"
import { startPostgres } from "../support/postgres.ts"
import { startWorld } from "../support/world.ts"

it.each([
  ["serve", "DATABASE_URL"],
  ["migrate", "Python service"],
  ["local", "--radius-km"],
])("%s --help explains itself", async (command, word) => {
  expect(await runInProcess([command, "--help"])).toEqual({ code: 0, output: expect.stringContaining(word) })
})

it("names every bad variable in one message, and none of their values", async () => {
  const { code, output } = await runToEnd(["serve"], {
    DATABASE_URL: "mysql://u:hunter2@db",
    PORT: "80a",
    GRID_ALERTS_ENABLED: "maybe",
    CELINE_OIDC_CLIENT_SECRET: " ",
    CELINE_POLICIES_DIR: "/no/such",
    CLUSTER_HOST: "127.0.0.1",
  })
  expect(code).toBe(1)
  expect(
    output
      .trim()
      .split("\n")
      .map((line) => line.trim().split(" ")[0]),
  ).toEqual([
    "Invalid",
    "DATABASE_URL",
    "PORT",
    "CELINE_OIDC_BASE_URL",
    "CELINE_OIDC_CLIENT_SECRET",
    "CELINE_POLICIES_DIR",
    "GRID_ALERTS_ENABLED",
    "CLUSTER_PORT",
  ])
  expect(output).not.toContain("hunter2")
})

it("starts from the Python service's .env as Notepad saves it, under the process's own variables", async () => {
  await using world = await startWorld()
  const lines = [
    `database_url=${world.variables.DATABASE_URL.replace("postgresql://postgres@", "postgresql+asyncpg://postgres:pa#s$s@")}`,
    "CELINE_OIDC_CLIENT_SECRET=se#cr$et # from Keycloak",
    'CORS_ORIGINS=["https://grid.example.org"]',
    "PORT=1",
    "CELINE_MQTT_MAX_RECONNECT_ATTEMPTS=10",
  ]
  using directory = scratch({ ".env": Buffer.from(`\ufeff${lines.join("\r\n")}\r\n`, "utf16le") })
  const app = await world.serve(
    { DATABASE_URL: undefined, CELINE_OIDC_CLIENT_SECRET: undefined },
    { cwd: directory.path },
  )
  const reply = await app.get("/health", undefined, { origin: "https://grid.example.org" })
  expect(reply.headers.get("access-control-allow-origin")).toBe("https://grid.example.org")
  expect(new URLSearchParams(world.idp.callsTo("/token")[0]?.text).get("client_secret")).toBe("se#cr$et")
})

it("migrates only when it may", async () => {
  await using world = await startWorld()
  for (const [args, env] of [
    [["--no-migrate"], {}],
    [[], { MIGRATE_ON_START: "false" }],
  ] as const) {
    expect(await runInProcess(["serve", ...args], { ...world.variables, ...env })).toEqual({
      code: 1,
      output: expect.stringContaining("celine-grid migrate"),
    })
  }
  const { DATABASE_URL } = world.variables
  expect(await runToEnd(["migrate"], { DATABASE_URL })).toEqual({ code: 0, output: expect.stringContaining("Applied") })
  expect(await runInProcess(["migrate"], { DATABASE_URL })).toEqual({
    code: 0,
    output: "The database is up to date.\n",
  })
  await (await world.serveInProcess({ MIGRATE_ON_START: "false" })).addRule(world.north)
})

it("starts four replicas at once on an empty database", async () => {
  await using world = await startWorld()
  const replicas = await Promise.all([1, 2, 3, 4].map(() => world.serveInProcess()))
  for (const replica of replicas) expect((await replica.get("/ready")).status).toBe(200)
})

it("says in words why it cannot start", async () => {
  await using world = await startWorld()
  const { port } = await world.serveInProcess()
  for (const [env, words] of [
    [{ PORT: port }, /address already in use/],
    [{ DATABASE_URL: `${world.variables.DATABASE_URL}_missing` }, /DATABASE_URL.*does not exist/],
    [{ CELINE_POLICIES_DIR: "/no/such" }, /CELINE_POLICIES_DIR/],
    [{ CELINE_MQTT_USE_TLS: "true", CELINE_MQTT_CA_CERTS: "/no/such" }, /CELINE_MQTT_CA_CERTS must be a path/],
  ] as const) {
    const { code, output } = await runToEnd(["serve"], { ...world.variables, ...env })
    expect([code, output]).toEqual([1, expect.stringMatching(words)])
    expect(output).not.toMatch(/^\s+at /m)
  }
})

it("answers 503 while the database is away, and recovers", async () => {
  await using cleanUp = new AsyncDisposableStack()
  const postgres = cleanUp.adopt(await startPostgres(), (started) => started.remove())
  await using world = await startWorld(postgres.url)
  const app = await world.serveInProcess()
  const rule = await app.addRule(world.north)

  await postgres.crash()
  expect(await app.get("/ready")).toMatchObject({
    status: 503,
    json: { status: "unavailable", checks: { database: "down", policy: "up" } },
  })
  expect(await app.get("/api/alert-rules", world.north)).toMatchObject({
    status: 503,
    json: { detail: "Database unavailable" },
  })
  expect((await app.get("/api/grid/north/filters", world.north)).status).toBe(200)

  await postgres.start()
  await app.becomes("database", "up")
  expect((await app.get("/api/alert-rules", world.north)).json).toEqual([rule])
})
