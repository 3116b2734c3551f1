// Gets the map for a mail. The mail goes without it if the twin has no shapes, fails, or is slow.
import { Cache, Effect, Option, Schema } from "effect"
import { parseJson } from "../../domain/grid/Features.ts"
import { Threshold } from "../../domain/Risk.ts"
import { explain } from "../../lib/Explain.ts"
import { NoticeRepo } from "../../services/alerts/NoticeRepo.ts"
import { GridReads } from "../../services/twin/GridReads.ts"
import { drawMap, type RiskMap } from "./MapImage.ts"

const TIME_LIMIT = "3 seconds"

/** About 50,000 lines. Parsing more would hold up every other request. */
const MAX_SHAPE_BYTES = 32 * 1024 * 1024

const Levels = Schema.fromJsonString(Schema.Array(Schema.Tuple([Schema.String, Threshold])))

/** The level of each segment at risk, as it is stored beside a judgement's mails. */
export const encodeLevels = (levels: ReadonlyMap<string, Threshold>): string => Schema.encodeSync(Levels)([...levels])

export const makeMaps: Effect.Effect<
  (networkId: string, levelsId: string) => Effect.Effect<RiskMap | undefined>,
  never,
  GridReads | NoticeRepo
> = Effect.gen(function* () {
  const [reads, notices] = [yield* GridReads, yield* NoticeRepo]

  const draw = Effect.fn("Mail.drawMap")(
    function* ([networkId, levelsId]: readonly [string, string]) {
      const stored = yield* notices.attachment(levelsId)
      if (Option.isNone(stored)) return undefined
      const levels = new Map(yield* Schema.decodeEffect(Levels)(stored.value))
      const { bytes } = (yield* reads.read(networkId, { _tag: "Values", source: "shapes", parameters: {} })).value
      return bytes.length > MAX_SHAPE_BYTES ? undefined : drawMap(parseJson(new TextDecoder().decode(bytes)), levels)
    },
    Effect.timeout(TIME_LIMIT),
    Effect.catchDefect(Effect.fail),
    Effect.catch((error) => Effect.as(Effect.logWarning("The mail will have no map", explain(error)), undefined)),
  )

  // The lack of a map is kept too, so that only the first mails of a judgement wait for a slow twin.
  const maps = yield* Cache.make({ lookup: draw, capacity: 32, timeToLive: "10 minutes" })
  return (networkId, levelsId) => Cache.get(maps, [networkId, levelsId])
})
