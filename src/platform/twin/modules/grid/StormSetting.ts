import { Record, Schema } from "effect"
import { CalendarDate, daysFrom } from "../../../../domain/CalendarDate.ts"
import { Hazard } from "../../../../domain/Risk.ts"
import { horizonDays } from "../../../pipeline/model/Assessment.ts"
import { joinTo } from "../../../pipeline/model/Join.ts"
import { defaultThresholds } from "../../../pipeline/model/Thresholds.ts"
import { ConductorType, hazardOf, TreeTier } from "../../../pipeline/network/Network.ts"
import { type Box, type Edge, edgesOf } from "../../../pipeline/spatial/Geometry.ts"
import { type Projection, projectionFor } from "../../../pipeline/spatial/Projection.ts"
import { type Place, readingOf, type Setting, type Stretch, Weather } from "./Storm.ts"

const Path = Schema.Array(Schema.Tuple([Schema.Finite, Schema.Finite]))

/** A row of the fetcher `fragments`. */
export const Fragment = Schema.Struct({
  segment_id: Schema.String,
  line_name: Schema.NullOr(Schema.String),
  conductor_type: ConductorType,
  strike_tree_tier: Schema.NullOr(TreeTier),
  length_cm: Schema.Finite,
  geometry: Schema.Union([
    Schema.Struct({ type: Schema.Literal("LineString"), coordinates: Path }),
    Schema.Struct({ type: Schema.Literal("MultiLineString"), coordinates: Schema.Array(Path) }),
  ]),
})
export type Fragment = typeof Fragment.Type

/** A row of the fetcher `forecasts`. */
export const HazardForecast = Schema.Struct({
  risk_vector: Hazard,
  today: CalendarDate,
  radius_km: Schema.Finite,
  ...Weather.fields,
})
export type HazardForecast = typeof HazardForecast.Type

type Sources = (edges: ReadonlyArray<Edge>) => ReadonlyArray<number | null>

const sourcesIn = (
  forecast: HazardForecast | undefined,
  dates: ReadonlyArray<CalendarDate>,
  { locate }: Projection,
): Sources => {
  if (forecast === undefined) return () => dates.map(() => null)
  const { risk_vector, today, points, thresholds, radius_km } = forecast
  const join = joinTo(points.map(({ position }) => locate(position)))
  // A hazard's flow may have last run on another day, and its forecast covers only the three days from then.
  const hasValues = dates.map((date) =>
    daysFrom(today, horizonDays).includes(date)
      ? points.map((point) => readingOf(risk_vector, point, date, thresholds) !== undefined)
      : [],
  )
  const tests = hasValues.map((has) =>
    has.includes(true) ? (index: number): boolean => has[index] === true : undefined,
  )
  return (edges) => {
    const { sourceAmong } = join(edges)
    return tests.map((test) => (test && sourceAmong(test, radius_km)) ?? null)
  }
}

/**
 * Finds each line's weather points, for both hazards since any line may be buried. This is slow but depends on no
 * parameter, so it runs once per scenario.
 */
export const settingOf = (
  network: { readonly extent: Box; readonly fragments: ReadonlyArray<Fragment> },
  forecasts: ReadonlyArray<HazardForecast>,
  today: CalendarDate,
): { readonly setting: Setting; readonly stretches: ReadonlyArray<Stretch> } => {
  const [projection, dates] = [projectionFor(network.extent), daysFrom(today, horizonDays)]
  const byHazard = Record.fromIterableWith(Hazard.literals, (hazard) => [
    hazard,
    forecasts.find(({ risk_vector }) => risk_vector === hazard),
  ])
  const [windAt, heatAt] = [sourcesIn(byHazard.wind, dates, projection), sourcesIn(byHazard.heat, dates, projection)]

  const places = new Map<string, { readonly index: number; readonly sources: Place }>()
  const stretches = new Map<string, Stretch>()
  for (const fragment of network.fragments) {
    const { segment_id, line_name, strike_tree_tier: tier, geometry } = fragment
    const paths = geometry.type === "LineString" ? [geometry.coordinates] : geometry.coordinates
    const edges = paths.flatMap((path) => edgesOf(path.map(projection.toMetres)))
    const sources = { wind: windAt(edges), heat: heatAt(edges) }
    const known = places.get(JSON.stringify(sources)) ?? { index: places.size, sources }
    places.set(JSON.stringify(sources), known)
    const key = [segment_id, tier, known.index].join()
    const length_cm = (stretches.get(key)?.length_cm ?? 0) + fragment.length_cm
    stretches.set(key, { segment_id, line_name, hazard: hazardOf(fragment), tier, place: known.index, length_cm })
  }

  const weatherOf = (hazard: Hazard): Weather => ({
    thresholds: byHazard[hazard]?.thresholds ?? defaultThresholds,
    points: byHazard[hazard]?.points ?? [],
  })
  return {
    setting: {
      dates,
      weather: { wind: weatherOf("wind"), heat: weatherOf("heat") },
      places: [...places.values()].map(({ sources }) => sources),
    },
    stretches: [...stretches.values()],
  }
}
