import { Effect } from "effect"
import { identityOf } from "../../domain/grid/DistinctRows.ts"
import { featureJsonOf } from "../../domain/grid/Features.ts"
import type { NetworkId } from "../../domain/NetworkId.ts"
import type { DtClient, DtError, Fetcher, FetcherPayload } from "../../services/twin/DtClient.ts"
import type { Body } from "../../services/twin/GridReads.ts"
import { inSlices } from "../rows/Slices.ts"
import { fetchRows } from "../rows/TwinRows.ts"
import { COLLECTION, reportSkipped } from "./AnswerBodies.ts"
import { writeList } from "./JsonWriter.ts"

/** One tile's features as JSON, each under its id, from which any mix of tiles can be put together. */
export interface Tile {
  readonly features: ReadonlyArray<readonly [id: string, json: string]>
  readonly truncated: boolean
  readonly bytes: number
}

const OVERHEAD_PER_FEATURE = 128

/** The twin's rows do not say which tile they are in, so a tile that is to be kept is fetched by itself. */
export const fetchTile = Effect.fnUntraced(function* (
  networkId: NetworkId,
  fetcher: Fetcher,
  payload: FetcherPayload,
): Effect.fn.Return<Tile, DtError, DtClient> {
  const { items, truncated } = yield* fetchRows(networkId, fetcher, payload)
  const features: Array<readonly [string, string]> = []
  let bytes = 0
  yield* inSlices(items, (rows) => {
    for (const row of rows) {
      const json = featureJsonOf(row)
      if (json === undefined) continue
      const id = identityOf(row)
      features.push([id, json])
      // A string takes up to two bytes a character, and keeps alive the text that it was cut from.
      bytes += 3 * (id.length + json.length) + OVERHEAD_PER_FEATURE
    }
  })
  yield* reportSkipped(networkId, fetcher, items.length - features.length)
  return { features, truncated, bytes }
})

/** A line that crosses from one tile into the next appears once. */
export const joinTiles = (tiles: ReadonlyArray<Tile>): Effect.Effect<Body> => {
  const seen = new Set<string>()
  return writeList({
    ...COLLECTION,
    items: tiles.flatMap((tile) => tile.features),
    truncated: tiles.some((tile) => tile.truncated),
    serialize: (features) => features.flatMap(([id, json]) => (seen.size < seen.add(id).size ? [json] : [])).join(","),
  })
}
