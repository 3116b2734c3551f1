import { Effect, Layer } from "effect"
import { HttpApiBuilder } from "effect/http-api"
import { SqlClient, type SqlError } from "effect/sql"
import { TwinApi } from "./Api.ts"
import { DataUnavailable, FetcherFailed, InvalidPayload, type InvalidQuery, UnknownFetcher } from "./Errors.ts"
import { riskKm } from "./fetchers/RiskKm.ts"
import { risks, risks8h, risksNow, trendline } from "./fetchers/Risks.ts"
import { filters, shapes, tileIndex, treeStrikeSpans } from "./fetchers/Topology.ts"
import { distribution, riskMap, riskMaps, substationMap, summary, trend } from "./GridQueries.ts"
import { layerBodyLimit, layerDecodingErrors, layerNetworkAccess } from "./Middleware.ts"
import { describeProblem, problemsOf } from "./Problems.ts"
import { maxRows } from "./Rows.ts"

const fetchers = [filters, tileIndex, shapes, risks, risksNow, trendline, riskKm, risks8h, treeStrikeSpans]

const detail = "The risk tables could not be read"

/** The cause goes to the log, and never to the caller. */
const failAs = <E>(reply: E, cause: SqlError.SqlError): Effect.Effect<never, E> =>
  Effect.andThen(Effect.logError(detail, cause), Effect.fail(reply))

const orUnavailable = <A>(
  query: Effect.Effect<A, SqlError.SqlError | InvalidQuery>,
): Effect.Effect<A, DataUnavailable | InvalidQuery> =>
  Effect.catchTag(query, "SqlError", (cause) => failAs(new DataUnavailable({ detail }), cause))

const layerGridHandlers = HttpApiBuilder.group(
  TwinApi,
  "grid",
  Effect.fnUntraced(function* (handlers) {
    const sql = yield* SqlClient.SqlClient
    return handlers.handleAll({
      windMap: ({ params, query }) => orUnavailable(riskMap(sql, params.network_id, riskMaps.wind, query)),
      woodedWindMap: ({ params, query }) => orUnavailable(riskMap(sql, params.network_id, riskMaps.wooded, query)),
      heatMap: ({ params, query }) => orUnavailable(riskMap(sql, params.network_id, riskMaps.heat, query)),
      substationMap: ({ params }) => orUnavailable(substationMap(sql, params.network_id)),
      windDistribution: ({ params, query }) => orUnavailable(distribution(sql, params.network_id, "wind", query)),
      heatDistribution: ({ params, query }) => orUnavailable(distribution(sql, params.network_id, "heat", query)),
      windTrend: ({ params }) => orUnavailable(trend(sql, params.network_id, "wind")),
      heatTrend: ({ params }) => orUnavailable(trend(sql, params.network_id, "heat")),
      summary: ({ params }) => orUnavailable(summary(sql, params.network_id)),
    })
  }),
)

const layerValueHandlers = HttpApiBuilder.group(
  TwinApi,
  "values",
  Effect.fnUntraced(function* (handlers) {
    const sql = yield* SqlClient.SqlClient
    return handlers.handleAll({
      list: () =>
        Effect.succeed(
          fetchers.map(({ id, description, defaultLimit, payloadSchema }) => ({
            id,
            description,
            default_limit: defaultLimit,
            max_limit: maxRows,
            payload_schema: payloadSchema,
          })),
        ),
      fetch: Effect.fnUntraced(function* ({ params, payload: { payload } }) {
        const fetcher = fetchers.find(({ id }) => id === params.id)
        if (fetcher === undefined) return yield* new UnknownFetcher({ detail: `No fetcher is called ${params.id}` })
        return yield* fetcher.fetch(sql, params.network_id, payload).pipe(
          Effect.catchTags({
            SqlError: (cause) => failAs(new FetcherFailed({ detail }), cause),
            SchemaError: (error) => {
              const errors = problemsOf(error).map(describeProblem)
              const message = `Invalid payload for ${fetcher.id}`
              return Effect.fail(new InvalidPayload({ detail: { error: "validation_error", message, errors } }))
            },
          }),
        )
      }),
    })
  }),
)

/** Adds the twin's routes, under `/grid/{network_id}`, to the ambient router. */
export const layerTwinRoutes = HttpApiBuilder.layer(TwinApi).pipe(
  Layer.provide([layerGridHandlers, layerValueHandlers]),
  Layer.provide([layerBodyLimit, layerDecodingErrors, layerNetworkAccess]),
)
