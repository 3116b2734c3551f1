import { Effect, Predicate } from "effect"
import { featureJsonOf } from "../../domain/grid/Features.ts"
import { filtersOf } from "../../domain/grid/Filters.ts"
import type { NetworkId } from "../../domain/NetworkId.ts"
import { record } from "../../lib/telemetry/Metrics.ts"
import { skippedRows } from "../../services/Metrics.ts"
import type { DtClient, DtError, Fetcher } from "../../services/twin/DtClient.ts"
import type { Body, GridQuery } from "../../services/twin/GridReads.ts"
import { fetchRows, fetchView } from "../rows/TwinRows.ts"
import { elementsOf, writeJson, writeList } from "./JsonWriter.ts"

export const reportSkipped = (networkId: NetworkId, source: Fetcher, skipped: number): Effect.Effect<void> =>
  skipped === 0
    ? Effect.void
    : Effect.andThen(
        record(skippedRows, { source }, skipped),
        Effect.annotateLogs(Effect.logWarning("Skipping rows without a usable geometry"), {
          network_id: networkId,
          source,
          skipped,
        }),
      )

export const COLLECTION = { members: { type: "FeatureCollection" }, name: "features" }

export const hasGeometry = (fetcher: Fetcher): boolean => fetcher === "shapes" || fetcher === "tree_strike_spans"

/** Asks the twin, and writes its answer as the API gives it. */
export const fetchAnswer = Effect.fnUntraced(function* (
  networkId: NetworkId,
  query: GridQuery,
): Effect.fn.Return<Body, DtError, DtClient> {
  if (query._tag === "View") {
    const answer = yield* fetchView(networkId, query.source, query.parameters)
    return yield* answer._tag === "Map"
      ? writeList({ ...answer, name: "features", items: answer.features, serialize: elementsOf })
      : writeJson(answer.json)
  }

  const { items, limit, truncated } = yield* fetchRows(networkId, query.source, query.parameters)
  if (query.source === "filters") return yield* writeJson(filtersOf(items[0]))
  if (!hasGeometry(query.source)) {
    const members = { limit: Math.max(limit, items.length), offset: 0, count: items.length }
    return yield* writeList({ members, name: "items", items, serialize: elementsOf, truncated })
  }

  let skipped = 0
  const body = yield* writeList({
    ...COLLECTION,
    items,
    truncated,
    serialize: (rows) => {
      const features = rows.map(featureJsonOf).filter(Predicate.isNotUndefined)
      skipped += rows.length - features.length
      return features.join(",")
    },
  })
  yield* reportSkipped(networkId, query.source, skipped)
  return body
})
