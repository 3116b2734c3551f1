import * as NodeServices from "@effect/platform-node/NodeServices"
import { expect, it } from "@effect/vitest"
import { Effect } from "effect"
import mqtt from "mqtt"
import { principalOf } from "../../../src/domain/Principal.ts"
import { startBroker } from "../../../src/platform/local/neighbours/EmbeddedBroker.ts"
import { TokenVerifier } from "../../../src/services/access/TokenVerifier.ts"
import { until } from "../../support/network.ts"

const RUNS = "celine/pipelines/runs/grid"

async function check(port: number) {
  const connect = async (scope: string, options: mqtt.IClientOptions = {}) => {
    const heard: Array<string> = []
    const client = mqtt.connect({ host: "127.0.0.1", port, username: scope, reconnectPeriod: 0, ...options })
    client.on("message", (_, payload) => heard.push(String(payload)))
    await until("the connection", () => client.connected)
    return Object.assign(client, { heard })
  }
  const [writer, reader] = [await connect("pipelines.runs.write other.admin"), await connect("pipelines.runs.read")]
  await reader.subscribeAsync("celine/pipelines/runs/+", { qos: 1 })
  for (const filter of ["#", "celine/pipelines/#", "celine/other/x", "$SYS/#"])
    await expect(reader.subscribeAsync(filter), filter).rejects.toThrow(/Subscribe error/)
  await expect(writer.subscribeAsync(RUNS)).rejects.toThrow(/Subscribe error/)

  const forger = await connect("pipelines.runs.read")
  forger.publish(RUNS, "forged")
  await until("the forger to be dropped", () => !forger.connected)

  const kept = { clientId: "kept", clean: false }
  const away = await connect("pipelines.admin", kept)
  await away.subscribeAsync(RUNS, { qos: 1 })
  await away.endAsync()
  await writer.publishAsync(RUNS, "real", { qos: 1 })
  const usurper = await connect("other.admin", kept)
  await usurper.subscribeAsync("celine/other/x", { qos: 1 })
  await writer.publishAsync("celine/other/x", "own", { qos: 1 })

  await until("the messages", () => reader.heard.length && usurper.heard.length)
  expect([reader.heard, usurper.heard]).toEqual([["real"], ["own"]])
  await Promise.all([writer, reader, forger, usurper].map((client) => client.endAsync(true)))
}

it.live("the broker of `local` holds each client to the topic rule", () =>
  startBroker({ directory: undefined, dataDirectory: undefined, compiler: undefined }).pipe(
    Effect.flatMap((port) => Effect.promise(() => check(port))),
    // Here a token is just its scopes. test/system/Local.test.ts runs the broker with signed ones.
    Effect.provideService(TokenVerifier, {
      verify: (scope) => Effect.succeed(principalOf({ sub: "s", client_id: "s", scope })),
    }),
    Effect.scoped,
    Effect.provide(NodeServices.layer),
  ),
)
