import fs from "node:fs"
import { until } from "../../test/support/network.ts"
import { type Server, startServer } from "../../test/support/server.ts"

export interface Alertmanager extends Server {
  /** Hands over alerts, each given by its labels. */
  readonly post: (alerts: ReadonlyArray<Readonly<Record<string, string>>>) => Promise<void>
}

/** Debian's Alertmanager, without clustering. Each alert is a group of its own, sent to `receiver` at once and once. */
export async function startAlertmanager(receiver: string): Promise<Alertmanager> {
  const config = {
    route: { receiver: "stub", group_by: ["..."], group_wait: "0s", group_interval: "1d", repeat_interval: "1d" },
    receivers: [{ name: "stub", webhook_configs: [{ url: receiver, send_resolved: false }] }],
  }
  const server = await startServer("prometheus-alertmanager", (port, directory) => {
    fs.writeFileSync(`${directory}/config.yml`, JSON.stringify(config))
    return [
      `--config.file=${directory}/config.yml`,
      `--storage.path=${directory}/data`,
      `--web.listen-address=127.0.0.1:${port}`,
      "--cluster.listen-address=",
      "--log.level=warn",
    ]
  })
  await until("Alertmanager", async () => (await fetch(`${server.url}/-/ready`)).ok)

  async function post(alerts: ReadonlyArray<Readonly<Record<string, string>>>): Promise<void> {
    const response = await fetch(`${server.url}/api/v2/alerts`, {
      method: "POST",
      headers: { "content-type": "application/json" },
      body: JSON.stringify(alerts.map((labels) => ({ labels }))),
    })
    const text = await response.text()
    if (!response.ok) throw new Error(`Alertmanager answered ${response.status}: ${text}`)
  }
  return { ...server, post }
}
