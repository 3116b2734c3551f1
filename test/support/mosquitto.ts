import { execFileSync, spawn } from "node:child_process"
import { once } from "node:events"
import { userInfo } from "node:os"
import { scratch } from "./command.ts"
import { freePort, until } from "./network.ts"

/** Debian's Mosquitto, which wants TLS, a client certificate and a password. */
export async function startMosquitto(
  pem: { ca: string; cert: string; key: string },
  passwords: Record<string, string>,
) {
  const port = await freePort()
  const settings = [
    `user ${userInfo().username}`,
    `listener ${port} 127.0.0.1`,
    "cafile ca.pem",
    "certfile cert.pem",
    "keyfile key.pem",
    "require_certificate true",
    "password_file passwords",
  ]
  const directory = scratch({
    "mosquitto.conf": `${settings.join("\n")}\n`,
    "ca.pem": pem.ca,
    "cert.pem": pem.cert,
    "key.pem": pem.key,
    passwords: Object.entries(passwords)
      .map(([user, password]) => `${user}:${password}\n`)
      .join(""),
  })
  const options = { cwd: directory.path, env: { PATH: `${process.env.PATH}:/usr/sbin` } }
  execFileSync("mosquitto_passwd", ["-U", "passwords"], { ...options, stdio: "pipe" })
  const child = spawn("mosquitto", ["-c", "mosquitto.conf"], options)
  const closed = once(child, "close")
  let output = ""
  child.stderr.on("data", (chunk) => (output += chunk))
  await until("Mosquitto to run", () => {
    if (child.exitCode !== null) throw new Error(output)
    return / running/.test(output)
  })
  return {
    port,
    async [Symbol.asyncDispose]() {
      child.kill()
      await closed
      directory[Symbol.dispose]()
    },
  }
}
