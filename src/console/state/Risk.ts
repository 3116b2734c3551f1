import { Effect } from "effect"
import { AsyncResult, Atom } from "effect/reactivity"
import { Hazard } from "../../domain/Risk.ts"
import { readRisks, readStretches } from "../api/Grid.ts"
import { type Answer, madeFrom } from "../model/Answer.ts"
import { type Exposure, exposureOfAssets, exposureOfStretch } from "../model/Exposure.ts"
import { type Ratings, ratingsOf } from "../model/Levels.ts"
import type { Risk, Stretch } from "../model/Rows.ts"
import { isInScope, NOW } from "../model/View.ts"
import { type Query, settled, valueIn } from "./Atoms.ts"
import { scope } from "./Location.ts"
import { chosenDay, forecastDays, gridQuery, summary, wholeNetwork } from "./Network.ts"

// Each day has its own atoms, so that the previous day's data is never shown while the chosen day loads.

const risksOn = Atom.family((day: string): Query<Answer<ReadonlyArray<Risk>>> =>
  gridQuery((network) => readRisks(network, day), day === NOW ? "30 seconds" : "5 minutes"),
)

const stretchesOn = Atom.family((day: string): Query<Answer<ReadonlyArray<Stretch> | null>> =>
  day === NOW
    ? Atom.make(Effect.succeed(madeFrom(null, [])))
    : gridQuery((network) => readStretches(network, day), "5 minutes"),
)

const nowcastHazards = Atom.map(summary, (result) => valueIn(result)?.value?.last_run?.nowcast_hazards)

const ratingsOn = Atom.family((day: string): Query<Answer<Ratings>> =>
  Atom.make(
    Effect.fnUntraced(function* (get: Atom.AtomContext) {
      const covered = (day === NOW ? get(nowcastHazards) : undefined) ?? Hazard.literals
      const [risks, stretches] = yield* Effect.all([settled(get, risksOn(day)), settled(get, stretchesOn(day))], {
        concurrency: 2,
      })
      return madeFrom(ratingsOf(risks.value, stretches.value, risks.isTruncated ? [] : covered), [risks, stretches])
    }),
  ),
)

export interface DayExposure {
  readonly day: string
  readonly all: ReadonlyArray<Exposure>
  /** The part of `all` that matches the filters. */
  readonly inScope: ReadonlyArray<Exposure>
  /** True if the kilometres are estimated from the shapes' lengths. */
  readonly isEstimate: boolean
}

const exposureOn = Atom.family((day: string): Query<Answer<DayExposure>> =>
  Atom.make(
    Effect.fnUntraced(function* (get: Atom.AtomContext) {
      const wanted = get(scope)
      const of = (all: ReadonlyArray<Exposure>, isEstimate: boolean): DayExposure => ({
        day,
        all,
        inScope: all.filter((part) => isInScope(wanted, part.hazard, part)),
        isEstimate,
      })
      const stretches = yield* settled(get, stretchesOn(day))
      if (stretches.value !== null) return madeFrom(of(stretches.value.map(exposureOfStretch), false), [stretches])
      const [ratings, assets] = [yield* settled(get, ratingsOn(day)), yield* settled(get, wholeNetwork)]
      return madeFrom(of(exposureOfAssets(assets.value, ratings.value), true), [ratings, assets])
    }),
  ),
)

const onChosenDay = <A>(on: (day: string) => Query<A>): Query<A> =>
  Atom.readable((get) => {
    const day = get(chosenDay)
    return day === undefined ? AsyncResult.initial(true) : get(on(day))
  })

export const ratings: Query<Answer<Ratings>> = onChosenDay(ratingsOn)
export const exposure: Query<Answer<DayExposure>> = onChosenDay(exposureOn)

export const outlook: Atom.Atom<ReadonlyArray<readonly [day: string, Atom.Type<typeof exposure>]>> = Atom.make((get) =>
  get(forecastDays).map((day) => [day, get(exposureOn(day))] as const),
)
