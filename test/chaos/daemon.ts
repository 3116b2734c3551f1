import fs from "node:fs"
import path from "node:path"
import { scratch } from "../support/command.ts"
import { isListening, until } from "../support/network.ts"
import { launch, owned } from "./lifetime.ts"

const NOBODY = { uid: 65534, gid: 65534 }

/** A server from Debian's package of the same name, in a directory of its own that holds `files`. */
export async function startDaemon(spec: {
  name: string
  args: Array<string>
  files: Record<string, string>
  port: number
  logs: string
}) {
  const directory = await owned(scratch(spec.files), (made) => made[Symbol.dispose]())
  // PgBouncer refuses to run as root, and Mosquitto would become a user who cannot save its sessions here.
  const user = process.getuid?.() === 0 ? NOBODY : undefined
  if (user)
    for (const file of [".", ...Object.keys(spec.files)])
      fs.chownSync(path.join(directory.path, file), user.uid, user.gid)
  const log = path.join(spec.logs, `${spec.name}.log`)

  async function run() {
    const env = { PATH: `${process.env.PATH}:/usr/sbin` }
    const started = launch(spec.name, spec.args, log, { cwd: directory.path, env, ...user })
    await until(`${spec.name} to listen`, async () => {
      if (started.isRunning()) return isListening(spec.port)
      throw new Error(
        `${spec.name} did not start (${await started.exited}). Is it installed?\n${fs.readFileSync(log, "utf8")}`,
      )
    })
    return started
  }

  let running = await run()
  return {
    start: async () => void (running = await run()),
    async stop() {
      running.child.kill("SIGTERM")
      await running.exited
    },
  }
}
