import { join } from "node:path"
import { Effect, Fiber, Layer } from "effect"
import { principalOf } from "../../../domain/Principal.ts"
import { configDirectoryOf, type GridConfig } from "../../../layers/config/GridConfig.ts"
import { withRules } from "../../../layers/mqtt/brokers/BrokerRules.ts"
import type { Environment } from "../../../lib/config/DotEnv.ts"
import { decodeVariables } from "../../../lib/config/Environment.ts"
import { Broker } from "../../../services/Broker.ts"
import * as ModulesFile from "../../twin/runtime/ModulesFile.ts"
import * as Twin from "../../twin/Twin.ts"
import { LimitVariables } from "../../twin/Variables.ts"
import { OPERATOR } from "../Demo.ts"
import { refusalOfCaller } from "../SameSite.ts"

const operator = principalOf(OPERATOR)

type TwinFiles = Required<Pick<Twin.TwinConfig, "files" | "modules">>

/** Begins to load the modules in ./config. A worker thread does that, so it can go on while the database starts. */
export const preloadTwin = Effect.fnUntraced(function* (environment: Environment) {
  const files = { directory: yield* configDirectoryOf(undefined), environment }
  const loading = yield* Effect.forkScoped(Layer.build(ModulesFile.layer(files)))
  return { files, modules: Layer.effectContext(Fiber.join(loading)) } satisfies TwinFiles
})

/** Like the console, the twin treats any program on this machine as the demo operator. */
export const startTwin = Effect.fnUntraced(function* (
  { policy, http, mqtt }: GridConfig,
  dataDirectory: string,
  { files, modules }: TwinFiles,
) {
  const twin = Twin.layer({
    files,
    modules,
    policy,
    dataDirectory: join(dataDirectory, "scenarios"),
    limits: yield* decodeVariables(LimitVariables, files.environment),
    ratePerSecond: http.ratePerSecond,
    // The embedded database has one connection, which the grid service needs too.
    queriesAtOnce: 1,
    guest: ({ headers }) => (refusalOfCaller(headers) === undefined ? operator : undefined),
  })
  const broker = withRules(yield* Broker, { maxMessageBytes: mqtt.maxMessageBytes, topicPrefix: Twin.TOPIC_PREFIX })
  yield* Effect.provideService(Layer.build(Layer.fresh(twin)), Broker, broker)
})
