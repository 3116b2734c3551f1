import { type ChildProcess, spawn, type SpawnOptions } from "node:child_process"
import fs from "node:fs"

const cleanUps: Array<() => unknown> = []
const children = new Map<ChildProcess, Promise<unknown>>()
let isEnding = false

/** Takes the promise, so that something which is still starting when the run ends is removed too. */
export function owned<A>(starting: A | Promise<A>, remove: (started: A) => unknown) {
  cleanUps.push(async () => remove(await starting))
  return starting
}

/** Starts a process that ends with the run at the latest. `exited` gives its status or signal. */
export function launch(command: string, args: Array<string>, log: string, options: SpawnOptions = {}) {
  if (isEnding) throw new Error("the run is ending")
  const output = fs.openSync(log, "a")
  const child = spawn(command, args, { ...options, stdio: ["ignore", output, output] })
  fs.closeSync(output)
  const exited = new Promise<string>((resolve) => {
    child.once("exit", (code, signal) => resolve(String(signal ?? code)))
    child.once("error", (error) => resolve(error.message))
  }).finally(() => children.delete(child))
  children.set(child, exited)
  return { child, exited, isRunning: () => children.has(child) }
}

async function end(status: number, problem?: unknown) {
  if (isEnding) return
  isEnding = true
  if (problem !== undefined) console.error("The run was cut short:", problem)
  for (const child of children.keys()) child.kill("SIGKILL")
  await Promise.all(children.values())
  for (const cleanUp of cleanUps.toReversed()) await Promise.resolve().then(cleanUp).catch(console.error)
  process.exit(status)
}

/** Exits with the status that `main` gives, or with 1 on an error, a signal or the time limit. Cleans up either way. */
export function runBounded(limitSeconds: number, main: () => Promise<number>) {
  for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"]) process.on(signal, () => void end(1, signal))
  process.on("uncaughtException", (error) => void end(1, error))
  setTimeout(() => void end(1, `not finished after ${limitSeconds} s`), limitSeconds * 1000)
  main().then(end, (error) => end(1, error))
}
