import { type Call, httpStub, type Reply } from "../support/httpStub.ts"
import { addDays, HAZARDS, NETWORKS, STORM_DAY, UNITS, type Weather } from "./operators.ts"

const LINE_KM = 12

const among = (wanted: ReadonlyArray<string> | undefined, value: string) => !wanted?.length || wanted.includes(value)

/** A twin with one line in each unit. For every second network it is of the newer generation. */
export async function startTwin() {
  /** By network and date. A date that is absent has no rows. */
  const days = new Map(NETWORKS.map((network) => [network, new Map<string, Weather>()]))

  const linesOf = (network: string, dates: Array<string>, hazards?: Array<string>, units?: Array<string>) =>
    dates.flatMap((date) => {
      const weather = days.get(network)?.get(date)
      if (weather === undefined) return []
      return HAZARDS.filter((hazard) => among(hazards, hazard)).flatMap((hazard) =>
        UNITS.filter((unit) => among(units, unit)).map((unit) => ({
          date,
          risk_vector: hazard,
          operational_unit: unit,
          risk_level: weather[`${hazard} ${unit}`] ?? "NORMAL",
        })),
      )
    })

  function valuesOf(network: string, fetcher: string, payload: Call["json"]) {
    if (fetcher === "filters") return [{ operational_units: UNITS }]
    const lines = linesOf(network, payload.dates ?? [], payload.risk_vector, payload.operational_unit)
    if (fetcher === "risks")
      return lines
        .filter((line) => line.risk_level !== "NORMAL")
        .map(({ operational_unit, ...line }) => ({ ...line, segment_id: `line-${operational_unit}` }))
    if (fetcher === "risk_km")
      return lines.map(({ risk_level, ...line }) => ({
        ...line,
        worst_level: risk_level,
        km_alert: risk_level === "ALERT" ? LINE_KM : 0,
        km_warning: risk_level === "WARNING" ? LINE_KM : 0,
        ...(payload.level === "tratta" && {
          segment_id: `line-${line.operational_unit}`,
          line_name: `${line.operational_unit} line`,
        }),
      }))
    return []
  }

  const server = await httpStub(({ path, query, json }): Reply => {
    const [, , network = "", area = "", name = ""] = path.split("/")
    if (area === "values") {
      const items = valuesOf(network, name, json.payload)
      return { body: { items, limit: 10_000, offset: 0, count: items.length } }
    }
    if (name !== "alert-distribution" || NETWORKS.indexOf(network) % 2 === 1) return { status: 404 }
    const lines = linesOf(network, query.getAll("dates"), [area], query.getAll("operational_unit"))
    const levels = Map.groupBy(lines, (line) => line.risk_level)
    return { body: [...levels].map(([risk_level, events]) => ({ risk_level, events: events.length })) }
  })

  return {
    ...server,
    /** Without weather, the period's days have no rows. */
    show(network: string, period: string, weather: Weather | undefined) {
      for (let day = 0; day <= STORM_DAY; day++)
        if (weather === undefined) days.get(network)?.delete(addDays(period, day))
        else days.get(network)?.set(addDays(period, day), day === STORM_DAY ? weather : {})
    },
    dropBefore(network: string, period: string) {
      const own = days.get(network)
      for (const date of own?.keys() ?? []) if (date < period) own?.delete(date)
    },
  }
}
