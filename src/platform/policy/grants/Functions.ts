import { X509Certificate } from "node:crypto"
import * as NodeHttpClient from "@effect/platform-node/NodeHttpClient"
import { ByteSize, Cache, Context, Data, Duration, Effect, Exit, Layer, LayerMap, Result, Schema } from "effect"
import { HttpClient, HttpClientRequest, HttpClientResponse, HttpIncomingMessage } from "effect/http"
import { SqlClient } from "effect/sql"
import { text } from "../../../domain/Text.ts"
import { withQueryTimeout } from "../../../layers/postgres/QueryTimeout.ts"
import { asJson, rowsOf } from "../../../lib/sql/Query.ts"
import { POOL_OPTIONS } from "../../../lib/transport/HttpTransport.ts"
import type { StorageError } from "../../../services/StorageError.ts"
import { causeOf } from "../../shared/CallFailure.ts"
import { ConditionFailed } from "./Condition.ts"

const TIMEOUT = "2 seconds"
const MAX_ANSWER = ByteSize.kibibytes(16)
const CACHE = { capacity: 2000, maxParamsLength: 2048 }

const isCertificate = (pem: string): boolean =>
  pem === "" || Result.isSuccess(Result.try(() => new X509Certificate(pem)))

/** Speedle's definition of a custom function. */
export const CustomFunction = Schema.Struct({
  name: Schema.String.check(
    Schema.isPattern(/^[A-Za-z_]\w{0,63}$/, { message: "must be up to 64 letters, digits and _, such as isValid" }),
  ),
  description: Schema.optionalKey(text(1000)),
  funcURL: text(2048).check(
    Schema.makeFilter((url: string) => /^https:\/\/[^\s/@]+(\/\S*)?$/i.test(url) && URL.canParse(url), {
      message: "must be an https URL without credentials",
    }),
  ),
  ca: Schema.optionalKey(
    text(65_536).check(Schema.makeFilter(isCertificate, { message: "must be a PEM certificate" })),
  ),
  resultCachable: Schema.optionalKey(Schema.Boolean),
  resultTTL: Schema.optionalKey(Schema.Int.check(Schema.isBetween({ minimum: 0, maximum: 86_400 }))),
})
export type CustomFunction = typeof CustomFunction.Type

const Answer = Schema.Struct({ result: Schema.optionalKey(Schema.Json), error: Schema.optionalKey(Schema.String) })

export class Functions extends Context.Service<
  Functions,
  {
    readonly list: Effect.Effect<ReadonlyArray<CustomFunction>, StorageError>
    /** Replaces one of the same name. */
    readonly define: (definition: CustomFunction) => Effect.Effect<void, StorageError>
    readonly remove: (name: string) => Effect.Effect<boolean, StorageError>
    readonly call: (name: string, params: ReadonlyArray<Schema.Json>) => Effect.Effect<Schema.Json, ConditionFailed>
  }
>()("celine-grid/platform/policy/grants/Functions") {}

/** The cache key. It includes the definition, so that redefining a function invalidates its cached results. */
class Call extends Data.Class<{ readonly definition: CustomFunction; readonly body: string }> {}

const lifetimeOf = ({ definition, body }: Call): Duration.Duration =>
  Duration.seconds(definition.resultCachable && body.length <= CACHE.maxParamsLength ? (definition.resultTTL ?? 0) : 0)

const definitionsOf = rowsOf(Schema.Struct({ definition: CustomFunction }))

const make = Effect.gen(function* () {
  const sql = yield* SqlClient.SqlClient
  const clients = yield* LayerMap.make(
    (ca: string) => Layer.fresh(NodeHttpClient.layerNodeHttpOptions({ ...POOL_OPTIONS, ...(ca !== "" && { ca }) })),
    { idleTimeToLive: "1 minute" },
  )

  const send = ({ definition: { name, funcURL, ca = "" }, body }: Call): Effect.Effect<Schema.Json, ConditionFailed> =>
    HttpClient.execute(HttpClientRequest.bodyText(HttpClientRequest.post(funcURL), body, "application/json")).pipe(
      Effect.flatMap(HttpClientResponse.filterStatusOk),
      Effect.flatMap(HttpClientResponse.schemaBodyJson(Answer)),
      Effect.provideService(HttpIncomingMessage.MaxBodySize, MAX_ANSWER),
      Effect.provide(clients.get(ca)),
      Effect.timeout(TIMEOUT),
      Effect.mapError((error) => new ConditionFailed({ message: `${name} gave no answer: ${causeOf(error)}` })),
      Effect.flatMap(({ result, error }) =>
        error || result === undefined
          ? new ConditionFailed({ message: `${name} failed: ${error?.slice(0, 200) || "it gave no result"}` })
          : Effect.succeed(result),
      ),
    )

  const results = yield* Cache.makeWith(send, {
    capacity: CACHE.capacity,
    timeToLive: (exit, call) => (Exit.isSuccess(exit) ? lifetimeOf(call) : Duration.zero),
  })

  return Functions.of({
    list: definitionsOf(sql`SELECT definition FROM policy_functions ORDER BY name`).pipe(
      Effect.map((rows) => rows.map(({ definition }) => definition)),
      withQueryTimeout,
    ),
    define: (definition) =>
      sql`INSERT INTO policy_functions VALUES (${definition.name}, ${asJson(sql, definition)})
        ON CONFLICT (name) DO UPDATE SET definition = excluded.definition`.pipe(Effect.asVoid, withQueryTimeout),
    remove: (name) =>
      Effect.map(
        withQueryTimeout(sql`DELETE FROM policy_functions WHERE name = ${name} RETURNING name`),
        (rows) => rows.length > 0,
      ),
    call: Effect.fn("Functions.call")(function* (name, params) {
      const [found] = yield* withQueryTimeout(
        definitionsOf(sql`SELECT definition FROM policy_functions WHERE name = ${name}`),
      ).pipe(Effect.mapError(() => new ConditionFailed({ message: "the database is unavailable" })))
      if (found === undefined) return yield* new ConditionFailed({ message: `there is no function ${name}` })
      const call = new Call({ definition: found.definition, body: JSON.stringify({ params }) })
      return yield* Duration.isZero(lifetimeOf(call)) ? send(call) : Cache.get(results, call)
    }),
  })
})

export const layer: Layer.Layer<Functions, never, SqlClient.SqlClient> = Layer.effect(Functions, make)
