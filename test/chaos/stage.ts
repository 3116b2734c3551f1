import fs from "node:fs"
import path from "node:path"
import { scratch } from "../support/command.ts"
import { startIdentityProvider } from "../support/identityProvider.ts"
import { startTwin } from "../support/neighbours.ts"
import { freePort } from "../support/network.ts"
import { startDatabase } from "./database.ts"
import { owned } from "./lifetime.ts"
import { makeModel } from "./model.ts"
import { startMosquitto } from "./mosquitto.ts"
import { NETWORKS, ownersOf } from "./operators.ts"
import { startReceiver } from "./receivers.ts"
import { superviseReplica } from "./replica.ts"
import { sabotagedCopyOf } from "./sabotage.ts"

const PACKAGE = path.resolve(import.meta.dirname, "../..")

export interface StageOptions {
  readonly clusterPorts: boolean
  readonly pgbouncer: boolean
  readonly sabotage: boolean
  readonly logs: string | undefined
}

/** Three replicas that start together on an empty database, all that they talk to, and the operators' rules. */
export async function setStage(options: StageOptions) {
  const root = options.sabotage ? await sabotagedCopyOf(PACKAGE) : PACKAGE
  const logs = path.resolve(options.logs ?? (await owned(scratch(), (made) => made[Symbol.dispose]())).path)
  fs.mkdirSync(logs, { recursive: true })

  const model = makeModel()
  const database = await startDatabase({ pgbouncer: options.pgbouncer, logs })
  const broker = await startMosquitto(logs)
  const idp = await owned(startIdentityProvider(), (started) => started.close())
  const twin = await owned(startTwin(), (started) => started.close())
  const nudging = await startReceiver("nudging", model)
  const webhooks = await startReceiver("webhook", model)

  async function startReplica(name: string) {
    const variables = {
      ...database.variables,
      PORT: String(await freePort()),
      CELINE_OIDC_BASE_URL: idp.url,
      CELINE_OIDC_CLIENT_SECRET: "chaos",
      CELINE_MQTT_PORT: String(broker.port),
      DIGITAL_TWIN_API_URL: twin.url,
      // The path tells which replica is sending.
      NUDGING_API_URL: `${nudging.url}/${name}`,
      WEBHOOK_ALLOWED_NETWORKS: "127.0.0.1/32",
      ...(options.clusterPorts && { CLUSTER_HOST: "127.0.0.1", CLUSTER_PORT: String(await freePort()) }),
    }
    return superviseReplica(name, root, variables, logs)
  }
  const replicas = await Promise.all([startReplica("replica-1"), startReplica("replica-2"), startReplica("replica-3")])
  await Promise.all(replicas.map((replica) => replica.ready()))

  async function write(method: string, route: string, token: string, body: object) {
    const reply = await replicas[0].api.call(method, route, token, body)
    if (reply.status >= 300) throw new Error(`${method} ${route} answered ${reply.status}: ${reply.text}`)
  }
  for (const network of NETWORKS) {
    for (const { id, rule } of ownersOf(network)) {
      const token = await idp.operator(id, network)
      await write("POST", "/api/alert-rules", token, rule)
      await write("PUT", "/api/notification-settings", token, { webhook_url: `${webhooks.url}/${id}` })
    }
  }
  return { model, database, broker, idp, twin, nudging, webhooks, replicas }
}

export type Stage = Awaited<ReturnType<typeof setStage>>
