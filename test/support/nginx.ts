import fs from "node:fs"
import { type Server, startServer } from "./server.ts"

/** Debian's nginx as one process, with the given contents in its `http` block. */
export const startNginx = (http: (port: number) => string): Promise<Server> =>
  startServer(fs.existsSync("/usr/sbin/nginx") ? "/usr/sbin/nginx" : "nginx", (port, directory) => {
    const temporary = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"].map((name) => `${name}_temp_path ${name};`)
    fs.writeFileSync(
      `${directory}/nginx.conf`,
      `daemon off; master_process off; pid pid; events {}
      http { access_log off; ${temporary.join(" ")} ${http(port)} }`,
    )
    fs.chmodSync(directory, 0o755)
    return ["-p", directory, "-c", "nginx.conf", "-e", "stderr"]
  })
