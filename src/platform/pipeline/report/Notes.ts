import { Array, Order } from "effect"
import { daysFrom } from "../../../domain/CalendarDate.ts"
import { Hazard } from "../../../domain/Risk.ts"
import { hasValues, hourOf } from "../forecast/Forecast.ts"
import type { PipelineInputs } from "../Inputs.ts"
import { type Assessment, defaultRadiusKm, horizonDays, type HazardRatings } from "../model/Assessment.ts"
import { countSegments } from "../model/Survey.ts"
import { hazardOf } from "../network/Network.ts"
import { boxOf, centreOf } from "../spatial/Geometry.ts"

export const figure = (value: number): string =>
  value.toLocaleString("en", { maximumFractionDigits: value < 100 ? 1 : 0 })

export const counted = (count: number, noun: string): string => `${figure(count)} ${noun}${count === 1 ? "" : "s"}`

type Notes = (inputs: PipelineInputs, assessment: Assessment) => ReadonlyArray<string | false>

const syntheticData: Notes = ({ synthetic }) => [
  synthetic.network && "The network is synthetic. Give your own with --network.",
  synthetic.forecast &&
    "The forecast is synthetic: July weather, judged by July's heat limits on any date. Give a real one with --forecast.",
]

const fileContents: Notes = ({ networkFiles }) =>
  networkFiles.flatMap(({ path, skippedFeatures, untypedLines, contraryLines }) => [
    skippedFeatures > 0 &&
      `${path}: skipped ${counted(skippedFeatures, "feature")} that ${skippedFeatures === 1 ? "is" : "are"} neither a line nor a substation.`,
    contraryLines > 0 && `${path}: rated ${counted(contraryLines, "line")} by their own type, which is not the file's.`,
    untypedLines > 0 &&
      `${path}: took ${counted(untypedLines, "line")} without a conductor_type to be overhead; give a file of cables with --underground.`,
  ])

// Nothing else would show that swapped axes have put the network in another country.
const whereabouts: Notes = ({ forecast: { points }, isFetched }) => {
  const [longitude, latitude] = centreOf(boxOf(points.map(({ position }) => position)))
  const degrees = (value: number, signs: string): string => `${Math.abs(value).toFixed(1)}°${signs[Number(value < 0)]}`
  return [
    isFetched &&
      `The weather was fetched around ${degrees(latitude, "NS")} ${degrees(longitude, "EW")}. If that is not your area, longitude and latitude are swapped.`,
  ]
}

const reach: Notes = ({ radiusKm }, { outOfReach }) => {
  const widened =
    radiusKm > defaultRadiusKm &&
    `Lines take weather from up to ${figure(radiusKm)} km away instead of the model's ${defaultRadiusKm} km, so it may not be theirs.`
  const distances = outOfReach.map(({ distanceKm }) => distanceKm)
  if (!Array.isArrayNonEmpty(distances)) return [widened]
  const [nearest, farthest] = [Array.min(distances, Order.Number), Array.max(distances, Order.Number)]
  return [
    widened,
    `Left ${counted(countSegments(outOfReach.map(({ fragment }) => fragment)), "line")} unrated, not calm: no weather point lies within ${radiusKm} km, ` +
      `and the nearest is ${figure(nearest)} km away. --radius-km ${Math.ceil(farthest)} would reach every line.`,
  ]
}

const neededVariables: Readonly<Record<Hazard, string>> = {
  wind: "wind_speed_10m or wind_gusts_10m",
  heat: "temperature_2m",
}

const missingValues: Notes = (_, { outlooks, outOfReach }) =>
  Hazard.literals.map((hazard) => {
    const unreached = Array.countBy(outOfReach, ({ fragment }) => hazardOf(fragment) === hazard)
    const lacksValues = ({ hasWeather, unrated }: HazardRatings): boolean =>
      unrated.length > (hasWeather ? unreached : 0)
    const days = outlooks.filter(
      (outlook) => outlook.hazard === hazard && outlook.period.kind === "day" && lacksValues(outlook),
    )
    const most = Math.max(...days.map(({ unrated }) => countSegments(unrated)))
    return (
      days.length > 0 &&
      `The forecast lacks ${neededVariables[hazard]} for ${days.map(({ period }) => period.date).join(", ")}, ` +
        `which leaves up to ${counted(most, "line")} unrated for ${hazard}, not calm.`
    )
  })

const resolution: Notes = ({ forecast: { points }, today }, { outlooks }) => {
  const lacks = (kind: string): boolean =>
    outlooks.some(({ period }) => period.kind === kind) &&
    !outlooks.some(({ period, hasWeather }) => period.kind === kind && hasWeather)
  const absent = [lacks("window") && "8-hour windows", lacks("now") && "nowcast"].filter(Boolean)
  const partialDates = daysFrom(today, horizonDays).filter((date) =>
    points.some(({ daily, hourly }) => {
      const hours = hourly
        .filter((sample) => sample.time.startsWith(date) && hasValues(sample))
        .map(({ time }) => hourOf(time))
      // A day on which the clocks go forward has 23 hours.
      return hours.length > 0 && new Set(hours).size < 23 && !daily.some(({ time }) => time.startsWith(date))
    }),
  )
  return [
    absent.length > 0 && `The forecast lacks the hourly values for ${absent.join(" and ")}, so the run has none.`,
    partialDates.length > 0 &&
      `The forecast covers only part of ${partialDates.join(", ")}; the other hours may be worse.`,
  ]
}

const coldSeason: Notes = (_, { outlooks }) => [
  outlooks.some(({ ratings }) =>
    ratings.some(({ reading }) => "p90_threshold" in reading && reading.p90_threshold === null),
  ) && "The thresholds have no heat limit for this time of year, so cables are NORMAL whatever the temperature.",
]

export const notesOn = (inputs: PipelineInputs, assessment: Assessment): ReadonlyArray<string> =>
  [syntheticData, fileContents, whereabouts, reach, missingValues, resolution, coldSeason]
    .flatMap((notes) => notes(inputs, assessment))
    .filter((note) => note !== false)
