import { Array, Effect, Stream } from "effect"
import { Atom } from "effect/reactivity"
import type { Client } from "../api/Client.ts"
import { readAssets } from "../api/Grid.ts"
import type { Problem } from "../api/Problem.ts"
import { type Answer, madeFrom } from "../model/Answer.ts"
import { type Asset, type Tile, tilesToLoad } from "../model/Assets.ts"
import type { Box } from "../model/Box.ts"
import { askAgain, type Loading, registry, RETRY_AFTER, runtime, settled } from "./Atoms.ts"
import { networkId } from "./Live.ts"
import { tiles } from "./Network.ts"

/** The area to load shapes for. `everything` is needed to find a line, since the API does not name its tiles. */
export const sight: Atom.Writable<Box | "everything" | null> = Atom.make<Box | "everything" | null>(null)

export const isFetchingShapes: Atom.Writable<boolean> = Atom.make(false)

export interface Loaded {
  readonly assets: ReadonlyMap<string, Asset>
  readonly tileIds: ReadonlySet<string>
  readonly isWhole: boolean
}

/** Keeps a URL under 8 KB, where proxies begin to refuse. */
const TILES_PER_REQUEST = 200

const extend = Effect.fnUntraced(function* (
  network: string,
  index: Answer<ReadonlyArray<Tile> | null>,
  before: Answer<Loaded>,
  wanted: Box | "everything",
): Effect.fn.Return<Answer<Loaded>, Problem, Client> {
  const known = index.isTruncated ? [] : (index.value ?? [])
  const missing = wanted === "everything" ? [] : tilesToLoad(known, wanted, before.value.tileIds)
  const isWhole = wanted === "everything" || missing.length === known.length
  if (before.value.isWhole || (!isWhole && missing.length === 0)) return before

  const batches = isWhole ? [undefined] : Array.chunksOf(missing, TILES_PER_REQUEST)
  registry.set(isFetchingShapes, true)
  const answers = yield* Effect.forEach(batches, (ids) => readAssets(network, ids), { concurrency: 2 }).pipe(
    Effect.ensuring(Effect.sync(() => registry.set(isFetchingShapes, false))),
  )
  const assets = new Map(before.value.assets)
  for (const asset of answers.flatMap(({ value }) => value)) if (!assets.has(asset.id)) assets.set(asset.id, asset)
  return madeFrom({ assets, tileIds: new Set([...before.value.tileIds, ...missing]), isWhole }, [before, ...answers])
})

const NOTHING: Answer<Loaded> = madeFrom({ assets: new Map(), tileIds: new Set(), isWhole: false }, [])

/**
 * The shapes loaded so far, extended as the map moves. Reset when the tile index reloads, since a run may change the
 * tile ids.
 */
export const shapes: Atom.Atom<Loading<Answer<Loaded>>> = runtime.atom((get) =>
  Stream.unwrap(
    Effect.gen(function* () {
      const [network, index] = [yield* networkId(get), yield* settled(get, tiles)]
      const again = askAgain(get, RETRY_AFTER)
      return get.stream(sight).pipe(
        Stream.filter((wanted) => wanted !== null),
        // Of the moves made during a request, only the last matters.
        Stream.buffer({ capacity: 1, strategy: "sliding" }),
        Stream.mapAccumEffect(
          () => NOTHING,
          (before, wanted) => Effect.map(extend(network, index, before, wanted), (after) => [after, [after]] as const),
        ),
        Stream.tap(({ staleSeconds }) => (staleSeconds === null ? Effect.void : again)),
        Stream.tapError(() => again),
      )
    }),
  ),
)
