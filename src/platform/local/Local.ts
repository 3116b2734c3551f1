import { resolve } from "node:path"
import { Console, Effect, Layer, Schedule, Stream } from "effect"
import * as GridService from "../../GridService.ts"
import type { Environment } from "../../layers/config/DotEnv.ts"
import { migrate } from "../../layers/database/Migrations.ts"
import { Broker, BrokerError } from "../../services/Broker.ts"
import { loadInputs } from "../pipeline/Inputs.ts"
import { describeRun, runPipeline } from "../pipeline/Pipeline.ts"
import { claimDataDirectory } from "./DataDirectory.ts"
import { addFirstRule, DEMO_NETWORK, writeOperatorToken } from "./Demo.ts"
import * as EmbeddedDatabase from "./EmbeddedDatabase.ts"
import * as Issuer from "./Issuer.ts"
import * as LocalRoutes from "./LocalRoutes.ts"
import * as Mailbox from "./Mailbox.ts"
import { startNeighbours, urlOf } from "./Neighbours.ts"
import { describeAlert, welcome } from "./Terminal.ts"

export interface LocalOptions {
  readonly port: number
  readonly dataDirectory: string
  readonly inputs: Parameters<typeof loadInputs>[0]
  readonly environment: Environment
}

const awaitSubscription = Broker.use((broker) => broker.isSubscribed).pipe(
  Effect.repeat({ until: (isSubscribed) => isSubscribed, schedule: Schedule.spaced("20 millis") }),
  Effect.timeoutOrElse({
    duration: "60 seconds",
    orElse: () => new BrokerError({ message: "The embedded broker did not start" }),
  }),
)

/** The production service, with the neighbours that it needs, in one process. Runs until it is interrupted. */
export const runLocal = Effect.fnUntraced(function* (options: LocalOptions) {
  // What the user can get wrong comes first, before the slow start of the database.
  const dataDirectory = resolve(options.dataDirectory)
  yield* claimDataDirectory(dataDirectory)
  const server = yield* Layer.build(GridService.layerServer({ host: "127.0.0.1", port: options.port }))
  const inputs = yield* loadInputs(options.inputs)
  yield* Console.log(`Starting, with data in ${dataDirectory} …`)

  const run = Effect.gen(function* () {
    const mailbox = yield* Mailbox.Mailbox
    const earlier = (yield* mailbox.events).findLast(
      ({ facts }) => facts.period === inputs.today && facts.risk_types.length > 0,
    )
    yield* addFirstRule
    yield* awaitSubscription
    const report = yield* runPipeline(DEMO_NETWORK, inputs)
    yield* Console.log(["", ...describeRun(report), ...report.notes.map((note) => `Note: ${note}`)].join("\n"))

    // Only now, so that a service which says it is ready has data to show.
    const tokenFile = yield* writeOperatorToken(dataDirectory)
    yield* Layer.build(GridService.layerHttp(LocalRoutes.layer)).pipe(Effect.provide(server))
    yield* Console.log(welcome(urlOf(server), tokenFile))
    if (earlier !== undefined)
      yield* Console.log(
        `Sent at an earlier start, and not sent again unless the risk has grown:\n${describeAlert(earlier)}`,
      )
    yield* Stream.runForEach(mailbox.arrivals, (event) => Console.log(describeAlert(event)))
  })

  const layerGrid = Layer.unwrap(
    Effect.map(startNeighbours(options.environment), (config) =>
      Layer.provideMerge(GridService.layerDispatch(config, { _tag: "Alone" }), GridService.layerServices(config)),
    ),
  )
  const layerAll = layerGrid.pipe(
    Layer.provideMerge([Mailbox.layer, Issuer.layer(dataDirectory)]),
    Layer.provide(Layer.effectDiscard(Effect.forEach(["grid", "pipeline", "local"], migrate))),
    Layer.provideMerge(EmbeddedDatabase.layer(dataDirectory)),
  )
  yield* Effect.provide(Effect.scoped(run), layerAll)
}, Effect.scoped)
