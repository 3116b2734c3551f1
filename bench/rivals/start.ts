import { spawn } from "node:child_process"
import { once } from "node:events"
import fs from "node:fs"
import { scratch } from "../../test/support/command.ts"
import { freePort, until } from "../../test/support/network.ts"

export interface Rival extends AsyncDisposable {
  readonly url: string
}

async function start(command: string, argsFor: (port: number, directory: string) => Array<string>): Promise<Rival> {
  const [port, directory] = [await freePort(), scratch()]
  const child = spawn(command, argsFor(port, directory.path), { stdio: ["ignore", "ignore", "inherit"] })
  const exited = once(child, "exit")
  const url = `http://127.0.0.1:${port}`
  await until(command, () => fetch(url, { method: "HEAD" }).catch(() => undefined), 10)
  return {
    url,
    async [Symbol.asyncDispose]() {
      child.kill()
      await exited
      directory[Symbol.dispose]()
    },
  }
}

export const startSending = (server: "bare" | "emptyRoute", body: string): Promise<Rival> =>
  start(process.execPath, (port, directory) => {
    fs.writeFileSync(`${directory}/body`, body)
    return [`${import.meta.dirname}/${server}.ts`, String(port), `${directory}/body`]
  })

export const startBaseline = (issuer: string, twin: string): Promise<Rival> =>
  start(process.execPath, (port) => [`${import.meta.dirname}/baseline.ts`, String(port), issuer, twin])

/** One process, as each of the others is, caching what `origin` sends and checking nobody. */
export const startNginx = (origin: string): Promise<Rival> =>
  start(fs.existsSync("/usr/sbin/nginx") ? "/usr/sbin/nginx" : "nginx", (port, directory) => {
    const temporary = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"]
      .map((name) => `${name}_temp_path ${name};`)
      .join(" ")
    fs.writeFileSync(
      `${directory}/nginx.conf`,
      `daemon off; master_process off; pid pid; events {}
      http {
        access_log off; sendfile on; keepalive_requests 1000000; ${temporary}
        proxy_cache_path cache keys_zone=grid:1m;
        server { listen 127.0.0.1:${port}; location / { proxy_pass ${origin}; proxy_cache grid; proxy_cache_valid 1h; } }
      }`,
    )
    fs.chmodSync(directory, 0o755)
    return ["-p", directory, "-c", "nginx.conf", "-e", "stderr"]
  })
