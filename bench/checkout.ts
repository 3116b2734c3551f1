import { type ChildProcessWithoutNullStreams, spawn } from "node:child_process"
import fs from "node:fs"
import path from "node:path"

export const THIS_CHECKOUT: string = path.resolve(import.meta.dirname, "..")

/** Runs a built checkout's command through its shebang, so that each gets its own Node flags, on this Node. */
export const startCommand = (
  checkout: string,
  args: ReadonlyArray<string>,
  cwd: string,
  variables: Readonly<Record<string, string>> = {},
): ChildProcessWithoutNullStreams =>
  spawn(path.resolve(checkout, "dist/cli/main.js"), args, {
    cwd,
    env: { PATH: path.dirname(process.execPath), ...variables },
  })

/** The most memory that a process has had resident, or 0 once it has ended. */
export function peakBytesOf({ pid }: ChildProcessWithoutNullStreams): number {
  const status = fs.existsSync(`/proc/${pid}`) ? fs.readFileSync(`/proc/${pid}/status`, "utf8") : ""
  return Number(/VmHWM:\s+(\d+)/.exec(status)?.[1] ?? 0) * 1024
}
