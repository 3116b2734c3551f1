import { Effect } from "effect"
import { HttpApiBuilder, HttpApiSchema } from "effect/http-api"
import { assembleFeatures, type FeatureCollection } from "../../domain/grid/Features.ts"
import { filtersOf } from "../../domain/grid/Filters.ts"
import type { Page } from "../../domain/grid/Page.ts"
import type { NetworkId } from "../../domain/NetworkId.ts"
import { DtClient, type Fetcher, type FetcherPayload, type View, type ViewFilters } from "../../services/DtClient.ts"
import { HttpSettings } from "../../services/Settings.ts"
import { Api } from "../api/Api.ts"
import { Invalid } from "../api/Errors.ts"
import { twinFailed } from "./TwinErrors.ts"

interface Params {
  readonly network_id: NetworkId
}

const featuresOf = Effect.fnUntraced(function* (page: Page): Effect.fn.Return<FeatureCollection> {
  const { collection, skipped } = assembleFeatures(page.items)
  if (skipped > 0) yield* Effect.annotateLogs(Effect.logWarning("Skipping rows without a usable geometry"), { skipped })
  return collection
})

export const layer = HttpApiBuilder.group(
  Api,
  "grid",
  Effect.fnUntraced(function* (handlers) {
    const twin = yield* DtClient
    const { tokenHeader, topologyCacheControl } = yield* HttpSettings

    // A shared cache may keep topology, but must not hand one caller's copy to another.
    const headers = { "cache-control": topologyCacheControl, vary: `Authorization, Cookie, ${tokenHeader}` }
    const cacheable = <A>(body: A): HttpApiSchema.withHeaders<A, typeof headers> =>
      HttpApiSchema.withHeaders({ body, headers })

    const view =
      (name: View) =>
      ({ params, query }: { readonly params: Params; readonly query?: ViewFilters }) =>
        Effect.catch(twin.view(params.network_id, name, query ?? {}), twinFailed)

    const page = (params: Params, fetcher: Fetcher, payload: FetcherPayload) =>
      Effect.catch(twin.values(params.network_id, fetcher, payload), twinFailed)

    const topology = (params: Params, fetcher: Fetcher, payload: FetcherPayload) =>
      twin
        .values(params.network_id, fetcher, payload)
        .pipe(Effect.flatMap(featuresOf), Effect.map(cacheable), Effect.catch(twinFailed))

    return handlers.handleAll({
      windMap: view("wind/map"),
      windBosco: view("wind/bosco"),
      windDistribution: view("wind/alert-distribution"),
      windTrend: view("wind/trend"),
      heatMap: view("heat/map"),
      heatDistribution: view("heat/alert-distribution"),
      heatTrend: view("heat/trend"),
      substations: view("substations/map"),
      summary: view("summary"),
      filters: ({ params }) =>
        twin.values(params.network_id, "filters", {}).pipe(
          Effect.map(({ items }) => filtersOf(items[0])),
          Effect.catch(twinFailed),
        ),
      tileIndex: ({ params }) =>
        twin.values(params.network_id, "tile_index", {}).pipe(Effect.map(cacheable), Effect.catch(twinFailed)),
      shapes: ({ params, query }) =>
        topology(params, "shapes", { asset_type: query.asset_type, tile_ids: query.tile_id }),
      treeStrikeSpans: ({ params, query }) =>
        topology(params, "tree_strike_spans", { tile_ids: query.tile_id, limit: 5000 }),
      risks: ({ params, query }) => page(params, "risks", { dates: [], ...query }),
      risksNow: ({ params, query }) => page(params, "risks_now", query),
      risks8h: ({ params, query: { slot: slots, ...query } }) =>
        slots?.some((slot) => slot < 0 || slot > 2)
          ? Effect.fail(new Invalid({ detail: "slot must be 0, 1 or 2" }))
          : page(params, "risks_8h", { ...query, slots, limit: 30_000 }),
      riskKm: ({ params, query }) => page(params, "risk_km", { ...query, limit: 20_000 }),
      trendline: ({ params, query }) => page(params, "trendline", query),
    })
  }),
)
