import fs from "node:fs"
import { afterAll, describe, expect, it } from "@effect/vitest"
import { Effect } from "effect"
import mqtt from "mqtt"
import { Broker } from "../../src/services/Broker.ts"
import { brokerContract, brokersFrom, oneBroker, readRetainedSlowly } from "../support/brokerContract.ts"
import { newAuthority } from "../support/certificates.ts"
import { runToEnd, scratch } from "../support/command.ts"
import { startMosquitto } from "../support/mosquitto.ts"
import { PERIOD, risk } from "../support/neighbours.ts"
import { until } from "../support/network.ts"
import { startWorld } from "../support/world.ts"

const [authority, stranger] = [await newAuthority(), await newAuthority()]
const [client, foreign] = [await authority.issue(["grid"]), await stranger.issue(["grid"])]
const mosquitto = await startMosquitto(
  { ca: authority.ca, ...(await authority.issue(["127.0.0.1"])) },
  { grid: "pa$s #word", token: "jwt" },
)
const files = scratch({
  ca: authority.ca,
  "other-ca": stranger.ca,
  cert: client.cert,
  key: client.key,
  foreign: foreign.cert + foreign.key,
})
afterAll(async () => {
  await mosquitto[Symbol.asyncDispose]()
  files[Symbol.dispose]()
})

const config = {
  host: "127.0.0.1",
  port: mosquitto.port,
  username: "grid",
  password: "pa$s #word",
  use_tls: true,
  ca_certs: `${files.path}/ca`,
  certfile: `${files.path}/cert`,
  keyfile: `${files.path}/key`,
}

describe("Mosquitto, with TLS, a client certificate and a password", () => brokerContract(() => ({ config })))

const publish = Broker.use((broker) => broker.publish({ topic: "a", payload: "" }))

it.live.each([
  [{ password: "wrong" }, /not authorized|password/i],
  [{ ca_certs: `${files.path}/other-ca` }, /certificate/],
  [{ certfile: null, keyfile: null }, /certificate required|closed|ECONNRESET|EPIPE/],
  [{ use_tls: false }, /closed|ECONNRESET|Invalid|EPIPE/],
] as const)("is refused, or refuses, with %j", ([change, cause]) =>
  Effect.gen(function* () {
    const error = yield* Effect.flip(
      Effect.provide(publish, brokersFrom(oneBroker({ config: { ...config, ...change } }))),
    )
    expect(error).toMatchObject({ _tag: "BrokerError", message: expect.stringMatching(cause) })
  }),
)

it.live("takes up a rotated client certificate at the next connection", () =>
  Effect.gen(function* () {
    yield* Effect.flip(publish)
    fs.writeFileSync(`${files.path}/foreign`, client.cert + client.key)
    yield* publish
  }).pipe(
    Effect.provide(brokersFrom(oneBroker({ config: { ...config, certfile: `${files.path}/foreign`, keyfile: null } }))),
  ),
)

// Aedes cannot show this: it leaves retained messages out of a session.
it.live("loses no retained message that is still waiting when the token is renewed", () => {
  const withToken = { username: null, password: null, topic_prefix: "kept", token_provider: { class: "t:getToken" } }
  const provider = 'export const getToken = () => ({ access_token: "token", expires_at: Date.now() / 1000 + 2 })'
  return readRetainedSlowly.pipe(
    Effect.map((texts) => expect(texts).toEqual(["1", "2", "3", "4", "5", "6"])),
    Effect.provide(brokersFrom({ ...oneBroker({ config: { ...config, ...withToken } }), "t.mjs": provider })),
  )
})

it("hears runs and publishes alerts there, as the default of brokers.yaml", async () => {
  await using world = await startWorld()
  using directory = scratch({
    "config/brokers.yaml": oneBroker({
      config: { ...config, password: "${MQTT_PASSWORD}", topic_prefix: "celine/dt/", clean_session: true },
    })["brokers.yaml"],
    ".env": "MQTT_PASSWORD='pa$s #word'",
  })
  const variables = { GRID_ALERT_EVENTS_ENABLED: "true", CELINE_MQTT_CLIENT_ID: "grid" }
  const app = await world.serve(variables, { cwd: directory.path })
  const peer = await mqtt.connectAsync({
    ...config,
    protocol: "mqtts",
    ca: authority.ca,
    cert: client.cert,
    key: client.key,
  })
  const events: Array<[string, unknown]> = []
  await peer
    .on("message", (topic, payload) => events.push([topic, JSON.parse(String(payload))]))
    .subscribeAsync("celine/dt/#")
  world.twin.rows.north = { risks: [risk("wind", "ALERT")] }
  await app.addRule(world.north)
  expect((await runToEnd(["doctor"], { ...world.variables, ...variables }, directory.path)).output).toContain(
    "ok    broker one: it grants celine/pipelines/runs/+",
  )

  // Whatever the file says of its prefix and its session, the run is heard, and waits while the service is stopped.
  await app.stop("SIGTERM")
  const run = {
    namespace: "grid",
    flow: "grid-resilience-flow",
    status: "completed",
    run_id: "1",
    timestamp: `${PERIOD}T08:00:00Z`,
  }
  await peer.publishAsync("celine/pipelines/runs/grid", JSON.stringify(run), { qos: 1 })
  await world.serve(variables, { cwd: directory.path })
  await until("the event", () => events.length)
  expect(events).toMatchObject([
    ["celine/dt/alert/raised/north", { "@type": "dt.alert.raised", payload: { period: PERIOD } }],
  ])
  expect(app.output).not.toContain("pa$s")
  await peer.endAsync()
})
