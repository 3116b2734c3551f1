import fs from "node:fs"
import { startNginx } from "../../test/support/nginx.ts"
import { type Server, startServer } from "../../test/support/server.ts"

export const startSending = (server: "bare" | "emptyRoute", body: string): Promise<Server> =>
  startServer(process.execPath, (port, directory) => {
    fs.writeFileSync(`${directory}/body`, body)
    return [`${import.meta.dirname}/${server}.ts`, String(port), `${directory}/body`]
  })

export const startBaseline = (issuer: string, twin: string): Promise<Server> =>
  startServer(process.execPath, (port) => [`${import.meta.dirname}/baseline.ts`, String(port), issuer, twin])

/** One process, as each of the others is, caching what `origin` sends and checking nobody. */
export const startCachingNginx = (origin: string): Promise<Server> =>
  startNginx(
    (port) => `sendfile on; keepalive_requests 1000000; proxy_cache_path cache keys_zone=grid:1m;
      server { listen 127.0.0.1:${port}; location / { proxy_pass ${origin}; proxy_cache grid; proxy_cache_valid 1h; } }`,
  )
