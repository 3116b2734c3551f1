import fs from "node:fs"
import path from "node:path"
import { setTimeout as sleep } from "node:timers/promises"
import { client, type Variables } from "../support/command.ts"
import { until } from "../support/network.ts"
import { launch } from "./lifetime.ts"

/** Requests and then deliveries may each take 20 s. */
const DRAIN_SECONDS = 50

/** One `celine-grid serve`, started again when it exits, as an orchestrator would. */
export function superviseReplica(name: string, root: string, env: Variables, logs: string) {
  const url = `http://127.0.0.1:${env.PORT}`
  const log = path.join(logs, `${name}.log`)
  /** Exits that nobody asked for, and stops that went wrong. */
  const incidents: Array<string> = []
  const tally = { failedStarts: 0 }

  const probe = (route: string) =>
    fetch(url + route, { signal: AbortSignal.timeout(2000) })
      .then(async (response) => (response.ok ? response.json() : undefined))
      .catch(() => undefined)

  function run() {
    const main = path.join(root, "dist/cli/main.js")
    const started = launch(process.execPath, [main, "serve"], log, { env, cwd: logs })
    const life = { ...started, hasServed: false, isWanted: true }
    void started.exited.then(async (status) => {
      if (!life.isWanted) return
      // A start may fail while the database is away. A replica that has served must outlast that.
      if (life.hasServed) incidents.push(`${name} exited by itself (${status})`)
      else tally.failedStarts++
      await sleep(500)
      if (life.isWanted) current = run()
    })
    return life
  }
  let current = run()

  async function serving() {
    await until(`${name} to serve`, () => probe("/health"), 90).catch(() => {
      throw new Error(`${name} does not serve. Its log ends:\n${fs.readFileSync(log, "utf8").slice(-2000)}`)
    })
    current.hasServed = true
  }

  function stop(signal: NodeJS.Signals) {
    current.isWanted = false
    current.child.kill(signal)
    return current.exited
  }

  return {
    name,
    api: client(url),
    incidents,
    tally,
    async ready() {
      await serving()
      await until(`${name} to subscribe`, async () => (await probe("/ready"))?.checks.mqtt === "up")
    },
    async start() {
      current = run()
      await serving()
    },
    kill: () => stop("SIGKILL"),
    async terminate() {
      const status = await Promise.race([stop("SIGTERM"), sleep(DRAIN_SECONDS * 1000, "still running")])
      if (status !== "0") incidents.push(`${name} did not stop cleanly on SIGTERM (${status})`)
      await stop("SIGKILL")
    },
    freeze: () => current.child.kill("SIGSTOP"),
    thaw: () => current.child.kill("SIGCONT"),
  }
}

export type Replica = ReturnType<typeof superviseReplica>
