import { spawn } from "node:child_process"
import { once } from "node:events"
import fs from "node:fs"
import { tmpdir } from "node:os"
import path from "node:path"
import { parseJson } from "./httpStub.ts"

export const MAIN = path.resolve(import.meta.dirname, "../../dist/cli/main.js")

/** It takes a quarter off each of the tests' many starts. */
const NODE_COMPILE_CACHE = path.resolve(import.meta.dirname, "../../node_modules/.cache/compiled")

/** Passed on from vitest's workers. Benchmarks have none, and so measure the command as users start it. */
const FAST_IMPORTS = process.execArgv.filter((flag) => flag.endsWith("/fastImports.mjs"))

/** The flags that the command's first line gives Node, which starting it by its path here would pass over. */
export const heapFlags = () =>
  fs
    .readFileSync(MAIN, "utf8")
    .split("\n", 1)
    .join()
    .split(" ")
    .filter((word) => word.startsWith("--"))

/** A directory that goes when it is disposed, holding the given files. */
export function scratch(files: Record<string, string | Uint8Array> = {}) {
  const directory = fs.mkdtempSync(path.join(tmpdir(), "celine-grid-"))
  for (const [name, content] of Object.entries(files)) {
    fs.mkdirSync(path.dirname(path.join(directory, name)), { recursive: true })
    fs.writeFileSync(path.join(directory, name), content)
  }
  return { path: directory, [Symbol.dispose]: () => fs.rmSync(directory, { recursive: true, force: true }) }
}

export type Variables = Record<string, string | undefined>

/** A command that has been started, in a process of its own or in the test's. */
export interface Running extends AsyncDisposable {
  /** Gives its exit status. */
  readonly exited: Promise<number | null>
  output: string
  readonly hasEnded: () => boolean
  readonly logs: () => Array<ReturnType<typeof parseJson>>
  readonly stop: () => Promise<number | null>
}

/** Starts the built `celine-grid` with no settings but the given ones. */
export function celineGrid(args: Array<string>, env: Variables = {}, cwd = tmpdir(), nodeFlags = FAST_IMPORTS) {
  const child = spawn(process.execPath, [...heapFlags(), ...nodeFlags, MAIN, ...args], {
    env: { NODE_COMPILE_CACHE, ...env },
    cwd,
    stdio: ["ignore", "pipe", "pipe"],
  })
  const exited = once(child, "close").then(([code]) => code)
  const command = {
    child,
    exited,
    output: "",
    hasEnded: () => child.exitCode !== null,
    logs: () => command.output.split("\n").map(parseJson).filter(Boolean),
    stop(signal: NodeJS.Signals = "SIGKILL") {
      child.kill(signal)
      return exited
    },
    [Symbol.asyncDispose]: async () => {
      await command.stop()
    },
  }
  for (const stream of [child.stdout, child.stderr]) stream.on("data", (chunk) => (command.output += chunk))
  return command
}

export async function runToEnd(args: Array<string>, env?: Variables, cwd?: string) {
  const command = celineGrid(args, env, cwd)
  return { code: await command.exited, output: command.output }
}

export function client(url: string) {
  async function call(
    method: string,
    route: string,
    token?: string,
    body?: unknown,
    headers: Record<string, string> = {},
  ) {
    const response = await fetch(url + route, {
      method,
      redirect: "manual",
      body: body === undefined ? null : typeof body === "string" ? body : JSON.stringify(body),
      headers: { "content-type": "application/json", ...(token && { authorization: `Bearer ${token}` }), ...headers },
    })
    const text = await response.text()
    return { status: response.status, headers: response.headers, text, json: parseJson(text) }
  }
  const get = (route: string, token?: string, headers?: Record<string, string>) =>
    call("GET", route, token, undefined, headers)
  return { url, call, get }
}
