import { randomUUID } from "node:crypto"
import { ManagedRuntime } from "effect"
import { expect } from "vitest"
import type { HistoryItem } from "../../src/domain/notices/Notice.ts"
import { startBroker } from "./broker.ts"
import { celineGrid, client, type Running, type Variables } from "./command.ts"
import { connect, createDatabase, rowsOf } from "./database.ts"
import { httpStub } from "./httpStub.ts"
import { startIdentityProvider } from "./identityProvider.ts"
import { PERIOD, startNudgingTool, startTwin } from "./neighbours.ts"
import { freePort, until } from "./network.ts"

export const CLIENT_SECRET = "the-client-secret"

/** Everything around the service, on loopback, and the means to start replicas of it. */
export async function startWorld(postgresUrl?: string) {
  const [database, idp, twin, nudging, broker, receiver] = await Promise.all([
    createDatabase(postgresUrl),
    startIdentityProvider(),
    startTwin(),
    startNudgingTool(),
    startBroker(),
    httpStub(() => ({})),
  ])
  const replicas: Array<Running> = []
  const variables = {
    DATABASE_URL: database,
    CELINE_OIDC_BASE_URL: idp.url,
    CELINE_OIDC_CLIENT_SECRET: CLIENT_SECRET,
    DIGITAL_TWIN_API_URL: twin.url,
    NUDGING_API_URL: nudging.url,
    CELINE_MQTT_PORT: String(broker.port),
  }

  async function startReplica<C extends Running>(start: (settings: Variables) => C, env: Variables, mqtt: string) {
    const port = env.PORT ?? String(await freePort())
    const command = start({ ...variables, PORT: port, ...env })
    replicas.push(command)
    const api = client(`http://127.0.0.1:${port}`)
    const becomes = (check: string, state: string) =>
      until(`${check} to be ${state}`, async () => {
        if (command.hasEnded()) throw new Error(`serve exited:\n${command.output}`)
        return (await api.get("/ready").catch(() => undefined))?.json?.checks[check] === state
      })
    async function addRule(token: string, fields: object = {}) {
      const reply = await api.call("POST", "/api/alert-rules", token, {
        risk_types: ["wind"],
        threshold: "ALERT",
        recipients: "ops@example.org",
        ...fields,
      })
      expect(reply.status, reply.text).toBe(201)
      return reply.json
    }
    await becomes("mqtt", mqtt)
    const history = async (token: string) => (await api.get("/api/alert-history", token)).json.items
    /** Waits until the user's history has that many notices and none is pending, and describes each in a line. */
    async function settledHistory(token: string, count: number) {
      const items = await until(`${count} settled notice(s)`, async () => {
        const found = await history(token)
        return found.length >= count && !JSON.stringify(found).includes('"pending"') && found
      })
      return items.map(({ reason, deliveries }: HistoryItem) =>
        [reason, ...deliveries.map((d) => `${d.channel} ${d.status} ${d.attempts}`)].join(", "),
      )
    }
    return Object.assign(command, api, { port, becomes, addRule, history, settledHistory })
  }

  /** The built `celine-grid serve`, as a process. */
  const serve = (
    env: Variables = {},
    { cwd, mqtt = "up", nodeFlags }: { cwd?: string; mqtt?: string; nodeFlags?: Array<string> } = {},
  ) => startReplica((settings) => celineGrid(["serve"], settings, cwd, nodeFlags), env, mqtt)

  /** The same service on the same real parts, for a test that needs no process. */
  async function serveInProcess(env: Variables = {}, { mqtt = "up" } = {}) {
    const { startInProcess } = await import("./inProcess.ts")
    return startReplica((settings) => startInProcess(["serve"], settings), env, mqtt)
  }

  let runs = 0
  async function publishRun(fields: object = {}) {
    const timestamp = `${PERIOD}T08:00:00.${String(++runs).padStart(3, "0")}456+00:00`
    const run = {
      namespace: "north",
      flow: "grid-resilience-flow",
      status: "completed",
      run_id: randomUUID(),
      timestamp,
      ...fields,
    }
    await broker.publish(`celine/pipelines/runs/${run.namespace}`, JSON.stringify(run))
    return run
  }

  // Tests poll with this, and PostgreSQL forks for each new connection.
  const pool = ManagedRuntime.make(connect(database))
  const sql = (statement: string) => pool.runPromise(rowsOf(statement))

  return {
    idp,
    twin,
    nudging,
    broker,
    receiver,
    variables,
    serve,
    serveInProcess,
    publishRun,
    sql,
    north: await idp.operator("north-operator", "north"),
    south: await idp.operator("south-operator", "south"),
    /** Publishes a run, and waits until it has been judged. */
    async judgeRun(fields: object = {}) {
      const { run_id, timestamp } = await publishRun(fields)
      await until(
        "the run to be judged",
        async () =>
          (await sql(`SELECT FROM network_runs WHERE run_key LIKE '%${run_id}","${timestamp}%' AND is_settled`)).length,
      )
    },
    /** Waits for that many events to have reached people, and returns all that have. */
    async inbox(count: number) {
      await until(`${count} alert(s)`, () => nudging.inbox.length >= count)
      return nudging.inbox
    },
    async [Symbol.asyncDispose]() {
      await Promise.all(replicas.map((replica) => replica.stop()))
      for (const server of [idp, twin, nudging, receiver]) server.close()
      await Promise.all([broker.stop(), pool.dispose()])
    },
  }
}

export type World = Awaited<ReturnType<typeof startWorld>>
export type Replica = Awaited<ReturnType<World["serve"]>>
export type InProcessReplica = Awaited<ReturnType<World["serveInProcess"]>>
