import { type Duration, Effect } from "effect"
import { AsyncResult, Atom } from "effect/reactivity"
import { type CalendarDate, daysFrom } from "../../domain/CalendarDate.ts"
import type { Filters } from "../../domain/grid/Filters.ts"
import type { Call } from "../api/Client.ts"
import { readAssets, readFilters, readSummary, readTiles } from "../api/Grid.ts"
import type { Answer } from "../model/Answer.ts"
import type { Asset, Tile } from "../model/Assets.ts"
import type { Summary } from "../model/Rows.ts"
import { localToday } from "../model/Words.ts"
import { type Query, query, RETRY_AFTER, valueIn } from "./Atoms.ts"
import { changedAt, networkId } from "./Live.ts"
import { view } from "./Location.ts"

/** Read again after each run, and after `maxAge` because events can be lost. */
export const gridQuery = <A>(read: (network: string) => Call<Answer<A>>, maxAge: Duration.Input): Query<Answer<A>> =>
  query(
    Effect.fnUntraced(function* (get) {
      const revision = get(changedAt)
      // Opening the event stream triggers a reload, so wait briefly to avoid reading twice. Load anyway if it fails.
      if (revision === 0) yield* Effect.sleep("1 second")
      return { ...(yield* read(yield* networkId(get))), revision }
    }),
    ({ staleSeconds }) => (staleSeconds === null ? maxAge : RETRY_AFTER),
  )

export const summary: Query<Answer<Summary | null>> = gridQuery(readSummary, "5 minutes")
export const filters: Query<Answer<Filters>> = gridQuery(readFilters, "1 hour")
export const tiles: Query<Answer<ReadonlyArray<Tile> | null>> = gridQuery(readTiles, "1 hour")
export const wholeNetwork: Query<Answer<ReadonlyArray<Asset>>> = gridQuery(readAssets, "1 hour")

const FORECAST_DAYS = 3

/** The last run's day if the twin reports it, else today. Undefined while the summary first loads. */
const firstDay: Atom.Atom<CalendarDate | undefined> = Atom.map(summary, (result) =>
  AsyncResult.isInitial(result) ? undefined : (valueIn(result)?.value?.last_run?.today ?? localToday()),
)

export const forecastDays: Atom.Atom<ReadonlyArray<CalendarDate>> = Atom.map(firstDay, (first) =>
  first === undefined ? [] : daysFrom(first, FORECAST_DAYS),
)

/**
 * Today, or the forecast's first day if it does not cover today. Depends on `summary`, whose polling moves an open page
 * on to the next day after midnight.
 */
export const currentDay: Atom.Atom<CalendarDate | undefined> = Atom.make((get) => {
  get(summary)
  return get(forecastDays).find((day) => day === localToday()) ?? get(firstDay)
})

export const chosenDay: Atom.Atom<string | undefined> = Atom.make((get) => get(view).day ?? get(currentDay))
