import fs from "node:fs"
import path from "node:path"
import { setTimeout as sleep } from "node:timers/promises"
import { scratch } from "../support/command.ts"
import { memberOf, startIdentityProvider } from "../support/identityProvider.ts"
import { freePort } from "../support/network.ts"
import { startDatabase } from "./database.ts"
import { owned } from "./lifetime.ts"
import { startMailServer } from "./mail.ts"
import { makeModel } from "./model.ts"
import { startMosquitto } from "./mosquitto.ts"
import {
  addressesIn,
  emailOf,
  ESCALATION,
  type Mailer,
  NETWORKS,
  OWNERS,
  type Rule,
  RULES,
  userOf,
} from "./operators.ts"
import { startReceiver } from "./receivers.ts"
import { superviseReplica } from "./replica.ts"
import { sabotagedCopyOf } from "./sabotage.ts"
import { startTwin } from "./twin.ts"

const PACKAGE = path.resolve(import.meta.dirname, "../..")

export interface StageOptions {
  readonly clusterPorts: boolean
  readonly pgbouncer: boolean
  readonly smtp: boolean
  readonly sabotage: boolean
  readonly logs: string | undefined
}

/** Three replicas that start together on an empty database, all that they talk to, and the operators' rules. */
export async function setStage(options: StageOptions) {
  const root = options.sabotage ? await sabotagedCopyOf(PACKAGE) : PACKAGE
  const logs = path.resolve(options.logs ?? (await owned(scratch(), (made) => made[Symbol.dispose]())).path)
  fs.mkdirSync(logs, { recursive: true })

  const mailer: Mailer = options.smtp ? "mail" : "nudging"
  const model = makeModel(mailer)
  const database = await startDatabase({ pgbouncer: options.pgbouncer, logs })
  const broker = await startMosquitto(logs)
  const idp = await owned(startIdentityProvider(), (started) => started.close())
  const twin = await owned(startTwin(), (started) => started.close())
  const rulesById = new Map<string, Rule>()
  const smtp = options.smtp ? await startMailServer(model) : undefined
  // It listens beside a mail server too, where any call to it is unexpected.
  const nudging = await startReceiver("nudging", model, rulesById)
  const webhooks = await startReceiver("webhook", model, rulesById)
  const slack = await startReceiver("slack", model, rulesById)
  // The stubs record every call, and nothing here reads that.
  setInterval(() => {
    for (const record of [twin.calls, idp.calls, idp.issued]) record.length = 0
  }, 1000).unref()

  async function startReplica(name: string) {
    const variables = {
      ...database.variables,
      ...smtp?.variables,
      PORT: String(await freePort()),
      CELINE_OIDC_BASE_URL: idp.url,
      CELINE_OIDC_CLIENT_SECRET: "chaos",
      CELINE_MQTT_PORT: String(broker.port),
      DIGITAL_TWIN_API_URL: twin.url,
      // The path tells which replica is sending.
      NUDGING_API_URL: `${nudging.url}/${name}`,
      // The runs are stamped long ago, and a review skips a run that is overdue.
      GRID_MAX_RUN_AGE_HOURS: "0",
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
    return reply.json
  }
  const tokenOf = (network: string, owner: Rule["owner"]) =>
    idp.sign({
      sub: userOf(network, owner),
      email: emailOf(network, owner),
      scope: "openid grid.alerts.write",
      ...memberOf(network),
    })
  const routes = new Map<string, string>()
  const keyOf = (network: string, rule: Rule) => `${network} ${RULES.indexOf(rule)}`
  async function setUp(network: string) {
    for (const owner of OWNERS) {
      const user = userOf(network, owner)
      const token = await tokenOf(network, owner)
      await write("PUT", "/api/notification-settings", token, { webhook_url: `${webhooks.url}/${user}` })
      await write("POST", "/api/destinations", token, { name: "Room", format: "slack", url: `${slack.url}/${user}` })
      for (const rule of RULES.filter((each) => each.owner === owner)) {
        const { hazard, unit, threshold } = rule
        const recipients = rule.recipients && addressesIn(network, mailer, rule.recipients)
        const draft = { risk_types: [hazard], operational_units: unit && [unit], threshold, recipients }
        const { id } = await write("POST", "/api/alert-rules", token, draft)
        rulesById.set(id, rule)
        routes.set(keyOf(network, rule), `/api/alert-rules/${id}`)
      }
    }
  }
  await Promise.all(NETWORKS.map(setUp))

  /** Tries the replicas in turn. It waits for a frozen one, which could otherwise apply this edit after the next. */
  async function edit(network: string, rule: Rule, body: object) {
    const route = String(routes.get(keyOf(network, rule)))
    for (let turn = NETWORKS.indexOf(network); ; turn++) {
      const token = await tokenOf(network, rule.owner)
      const reply = await replicas[turn % replicas.length]?.api.call("PATCH", route, token, body).catch(() => undefined)
      if (reply?.status === 200) return
      if (reply && reply.status !== 503) throw new Error(`PATCH ${route} answered ${reply.status}: ${reply.text}`)
      await sleep(300)
    }
  }
  const muteUntil = (network: string, rule: Rule, time: number | null) =>
    edit(network, rule, { muted_until: time === null ? null : new Date(time).toISOString() })
  const setEscalating = (network: string, rule: Rule, isOn: boolean) =>
    edit(network, rule, {
      escalate_after_minutes: isOn ? ESCALATION.minutes : null,
      escalate_to: isOn ? addressesIn(network, mailer, ESCALATION.to) : null,
    })

  return {
    model,
    mailer,
    database,
    broker,
    idp,
    twin,
    smtp,
    nudging,
    webhooks,
    slack,
    replicas,
    muteUntil,
    setEscalating,
  }
}

export type Stage = Awaited<ReturnType<typeof setStage>>
