import { Effect, Layer } from "effect"
import { layerBrokers } from "../GridService.ts"
import type { GridConfig } from "../layers/config/GridConfig.ts"
import { FROM_VARIABLES } from "../layers/mqtt/brokers/BrokersFile.ts"
import { brokerNamed, Brokers, RUNS_SUBSCRIPTION, type SubscribeRequest } from "../services/Broker.ts"
import { Subscriptions } from "../services/Subscriptions.ts"
import { RUNS } from "../streams/PipelineListener.ts"
import * as SubscriptionsFile from "../streams/SubscriptionsFile.ts"
import { adviceOn, examine, fail, ok, warn } from "./Finding.ts"

const advise = (name: string, { id }: SubscribeRequest, problem: string): string => {
  const setting = (variables: string, fields: string): string =>
    name === FROM_VARIABLES ? variables : `${fields} of ${name} in brokers.yaml`
  if (problem.includes("in memory")) return "Make an MQTT broker the default_broker in brokers.yaml."
  if (problem.includes("no token"))
    return `Mend the issuer and the client first, then check ${setting("CELINE_MQTT_SCOPE", "token_provider")}.`
  if (/not authorized|username or password/i.test(problem))
    return `The broker refuses the login. Check ${setting("CELINE_MQTT_AUTH, _USERNAME, _PASSWORD and _SCOPE", "username, password and token_provider")}.`
  if (/Subscribe error/i.test(problem))
    return `The broker's ACL refuses the topic.${id === RUNS_SUBSCRIPTION ? " CELINE's wants the scope pipelines.runs.read, and no CELINE_MQTT_TOPIC_PREFIX." : ""}`
  return adviceOn(problem, {
    address: setting("CELINE_MQTT_HOST, _PORT and _USE_TLS", "host, port and use_tls"),
    trust: setting("CELINE_MQTT_CA_CERTS, _CERTFILE and _KEYFILE", "ca_certs, certfile and keyfile"),
  })
}

const probe = (name: string, request: SubscribeRequest) => {
  const subject = `broker ${name}`
  const words =
    request.topics.length === 0 ? "it accepts the login" : `it grants ${request.topics.join(" ")} to ${request.id}`
  return examine(
    subject,
    Effect.as(
      Effect.flatMap(brokerNamed(name), (broker) => broker.probe(request)),
      [ok(subject, words)],
    ),
    (problem) => advise(name, request, problem),
  )
}

const probeAll = Effect.fnUntraced(function* ({ alerts }: GridConfig) {
  const { defaultName } = yield* Brokers
  const { subscriptions } = yield* Subscriptions.use(({ report }) => report)
  const probes = [
    probe(defaultName, RUNS),
    ...subscriptions.filter(({ enabled }) => enabled).map(({ broker, id, topics }) => probe(broker, { id, topics })),
    ...(alerts.publishesEvents ? [probe(alerts.eventsBroker ?? defaultName, { id: "alert-events", topics: [] })] : []),
  ]
  return (yield* Effect.all(probes, { concurrency: 8 })).flat()
})

/** Loads every handler with subscriptions off, so that it does not take over a running service's broker sessions. */
export const checkBrokers = (config: GridConfig) => {
  const idle = layerBrokers({ ...config, subscriptions: { ...config.subscriptions, enabled: false } })
  const switchedOff = [
    !config.subscriptions.enabled &&
      fail("alerts", "SUBSCRIPTIONS_ENABLED is false, so no run is heard", "Set it to true."),
    !config.alerts.enabled && warn("alerts", "GRID_ALERTS_ENABLED is false, so no rule fires", "Set it to true."),
  ].filter((finding) => finding !== false)
  return Effect.map(
    Effect.provide(probeAll(config), Layer.provideMerge(SubscriptionsFile.layer(config.files), idle)),
    (findings) => [...findings, ...switchedOff],
  )
}
