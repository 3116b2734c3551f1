import { Effect, Layer, Random } from "effect"
import type { Row } from "../../src/domain/grid/Page.ts"
import { DtClient, type FetcherPayload } from "../../src/services/twin/DtClient.ts"

const CAP = 10_000
const DEFAULT_LIMITS: Record<string, number> = { tile_index: 500, trendline: 500, tree_strike_spans: 5000 }
const COLUMNS: Record<string, string> = { dates: "date", slots: "slot" }

/** A row, with what the twin knows of it but does not show. Rows of one `tie` may come in any order. */
export interface Stored {
  readonly row: Row
  readonly tie?: number
  readonly tiles?: ReadonlyArray<string>
}

function matching(payload: FetcherPayload) {
  const lists = Object.entries(payload).flatMap(([key, wanted]) =>
    typeof wanted === "object" ? { key, wanted: new Set<unknown>(wanted) } : [],
  )
  return ({ row, tiles = [] }: Stored) =>
    lists.every(({ key, wanted }) =>
      key === "tile_ids" ? tiles.some((tile) => wanted.has(tile)) : wanted.has(row[COLUMNS[key] ?? key]),
    )
}

/** As the live twin: it cuts each page at 10,000 rows, echoes the limit, and orders tied rows anew for each call. */
export function cappedTwin(tables: Record<string, ReadonlyArray<Stored>>) {
  const calls: Array<{ fetcher: string; payload: FetcherPayload }> = []
  const select = (table: string, payload: FetcherPayload) =>
    Effect.map(
      Random.shuffle(
        (tables[table] ?? [])
          .map(({ row, tiles = [], tie }, index) => ({ row, tiles, tie: tie ?? index }))
          .filter(matching(payload)),
      ),
      (shuffled) => shuffled.toSorted((a, b) => a.tie - b.tie).map(({ row }) => row),
    )
  const layer = Layer.succeed(DtClient, {
    view: (_, view, filters) =>
      Effect.map(select(view, filters), (rows) => ({ type: "FeatureCollection", features: rows.slice(0, CAP) })),
    values: (_, fetcher, payload) =>
      Effect.map(select(fetcher, payload), (rows) => {
        calls.push({ fetcher, payload })
        const [limit, offset] = [Number(payload.limit ?? DEFAULT_LIMITS[fetcher] ?? CAP), Number(payload.offset ?? 0)]
        const items = rows.slice(offset, offset + Math.min(limit, CAP))
        return { items, limit, offset, count: items.length }
      }),
  })
  return { calls, layer }
}

export const times = <A>(length: number, make: (index: number) => A) =>
  Array.from({ length }, (_, index) => make(index))

export const shape = (index: number, more: Row = {}) => ({
  segment_id: `s${index}`,
  asset_type: "ac_line_segment",
  feature_geojson: { type: "Point", coordinates: [index, 0] },
  ...more,
})
