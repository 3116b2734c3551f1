import { execFile } from "node:child_process"
import { promisify } from "node:util"

const run = promisify(execFile)

/** Requests a second from `wrk`, which takes its users' tokens in turn from a file. Any failure voids the figure. */
export async function throughput(url: string, tokenFile: string, seconds: number, body?: string): Promise<number> {
  const flags = ["-t1", "-c32", `-d${seconds}s`, "--timeout", "30s", "-s", `${import.meta.dirname}/users.lua`]
  const { stdout } = await run("wrk", [...flags, url, "--", tokenFile, ...(body ? [body] : [])])
  if (/Non-2xx|Socket errors/.test(stdout)) throw new Error(`${url} failed under load:\n${stdout}`)
  return Number(/Requests\/sec:\s+([\d.]+)/.exec(stdout)?.[1])
}

/** One request from `curl`, to its last byte. */
export async function fetchOnce(
  url: string,
  token: string,
  ...headers: Array<string>
): Promise<{ millis: number; bytes: number }> {
  const flags = [
    "--silent",
    "--show-error",
    "--fail",
    "--noproxy",
    "*",
    "-o",
    "/dev/null",
    "-w",
    "%{time_total} %{size_download}",
  ]
  const { stdout } = await run("curl", [
    ...flags,
    ...[`authorization: Bearer ${token}`, ...headers].flatMap((header) => ["-H", header]),
    url,
  ])
  const [seconds = Number.NaN, bytes = 0] = stdout.split(" ").map(Number)
  return { millis: 1000 * seconds, bytes }
}
