import { spawn } from "node:child_process"
import { once } from "node:events"
import { scratch } from "./command.ts"
import { freePort, until } from "./network.ts"

export interface Server extends AsyncDisposable {
  readonly url: string
}

/** Another program's HTTP server, on a free port and with a directory of its own. Its output is thrown away. */
export async function startServer(
  command: string,
  argsFor: (port: number, directory: string) => Array<string>,
  env?: NodeJS.ProcessEnv,
): Promise<Server> {
  const [port, directory] = [await freePort(), scratch()]
  const child = spawn(command, argsFor(port, directory.path), { env, stdio: ["ignore", "ignore", "inherit"] })
  const exited = once(child, "exit")
  const url = `http://127.0.0.1:${port}`
  await until(command, () => fetch(url, { method: "HEAD" }).catch(() => undefined))
  return {
    url,
    async [Symbol.asyncDispose]() {
      child.kill()
      await exited
      directory[Symbol.dispose]()
    },
  }
}
