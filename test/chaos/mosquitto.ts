import mqtt from "mqtt"
import { freePort } from "../support/network.ts"
import { startDaemon } from "./daemon.ts"
import { owned } from "./lifetime.ts"

/** Mosquitto with sessions that outlast a restart, and a publisher that waits for it while it is away. */
export async function startMosquitto(logs: string) {
  const port = await freePort()
  const settings = [
    `listener ${port} 127.0.0.1`,
    "allow_anonymous true",
    "persistence true",
    // By default it drops, without a word to the publisher, what exceeds 1,000 for one client.
    "max_queued_messages 0",
  ]
  const files = { "mosquitto.conf": `${settings.join("\n")}\n` }
  const daemon = await startDaemon({ name: "mosquitto", args: ["-c", "mosquitto.conf"], files, port, logs })
  const publisher = await owned(mqtt.connect({ host: "127.0.0.1", port, reconnectPeriod: 200 }), (made) =>
    made.end(true),
  )
  publisher.on("error", () => {})
  return {
    ...daemon,
    port,
    /** Returns once the broker has the message. */
    publish: (topic: string, payload: string) => publisher.publishAsync(topic, payload, { qos: 1 }),
  }
}
