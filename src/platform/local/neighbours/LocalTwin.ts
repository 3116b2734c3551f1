import { join } from "node:path"
import { Effect, Layer } from "effect"
import { principalOf } from "../../../domain/Principal.ts"
import { configDirectoryOf, type GridConfig } from "../../../layers/config/GridConfig.ts"
import { withRules } from "../../../layers/mqtt/brokers/BrokerRules.ts"
import type { Environment } from "../../../lib/config/DotEnv.ts"
import { decodeVariables } from "../../../lib/config/Environment.ts"
import { Broker } from "../../../services/Broker.ts"
import * as Twin from "../../twin/Twin.ts"
import { LimitVariables } from "../../twin/Variables.ts"
import { OPERATOR } from "../Demo.ts"
import { refusalOfCaller } from "../SameSite.ts"

const operator = principalOf(OPERATOR)

/** With the modules and fetchers in ./config. Like the console, it takes a program on this machine for the operator. */
export const startTwin = Effect.fnUntraced(function* (
  { policy, http, mqtt }: GridConfig,
  dataDirectory: string,
  environment: Environment,
) {
  const twin = Twin.layer({
    files: { directory: yield* configDirectoryOf(undefined), environment },
    policy,
    dataDirectory: join(dataDirectory, "scenarios"),
    limits: yield* decodeVariables(LimitVariables, environment),
    ratePerSecond: http.ratePerSecond,
    // The embedded database has one connection, which the grid service needs too.
    queriesAtOnce: 1,
    guest: ({ headers }) => (refusalOfCaller(headers) === undefined ? operator : undefined),
  })
  const broker = withRules(yield* Broker, { maxMessageBytes: mqtt.maxMessageBytes, topicPrefix: Twin.TOPIC_PREFIX })
  yield* Effect.provideService(Layer.build(Layer.fresh(twin)), Broker, broker)
})
