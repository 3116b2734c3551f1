import { httpStub } from "./httpStub.ts"

export const PERIOD = "2030-01-05"

type Row = Record<string, unknown>

export const risk = (risk_vector: string, risk_level: string, date = PERIOD, more: Row = {}): Row => ({
  segment_id: "s1",
  date,
  risk_vector,
  risk_level,
  ...more,
})

const among = (wanted: Array<unknown> | undefined, value: unknown) => !wanted?.length || wanted.includes(value)

/**
 * A twin whose tables are `rows[network][fetcher]`. The new generation has no wind and heat routes.
 * As on a real twin, each of `units` also has a calm line on every day that `isRated`, and other days have no rows.
 */
export async function startTwin() {
  const rows: Record<string, Record<string, Array<Row>>> = {}
  const state = { rows, generation: "old", units: ["U1", "U2"], isRated: (_network: string, _date: unknown) => true }
  const server = await httpStub(({ path, query, json }) => {
    const [, , network = "", area = "", name = ""] = path.split("/").map(decodeURIComponent)
    const select = (table: string, dates: Array<unknown>, vectors: Array<unknown>) =>
      (state.rows[network]?.[table] ?? []).filter((row) => among(dates, row.date) && among(vectors, row.risk_vector))
    const rated = (dates: Array<string>, vector: string) => [
      ...select("risks", dates, [vector]),
      ...dates
        .filter((date) => state.isRated(network, date))
        .flatMap((date) => state.units.map((operational_unit) => risk(vector, "NORMAL", date, { operational_unit }))),
    ]

    const valuesFor = ({ dates, risk_vector, level }: ReturnType<typeof JSON.parse>) => {
      if (name === "filters" && state.rows[network] && !state.rows[network].filters)
        return [{ operational_units: state.units }]
      if (name !== "risk_km" || level !== "unit" || risk_vector?.length !== 1) return select(name, dates, risk_vector)
      const groups = Map.groupBy(rated(dates, risk_vector[0]), (row) =>
        JSON.stringify([row.date, row.operational_unit]),
      )
      return [...groups.values()].map((lines) => ({
        date: lines[0]?.date,
        risk_vector: risk_vector[0],
        operational_unit: lines[0]?.operational_unit,
        worst_level: ["ALERT", "WARNING", "NORMAL"].find((worst) => lines.some((line) => line.risk_level === worst)),
      }))
    }

    if (area === "values") {
      const items = valuesFor(json.payload)
      return { body: { items, limit: json.payload.limit ?? 10_000, offset: 0, count: items.length } }
    }
    if (state.generation === "new" && (area === "wind" || area === "heat")) return { status: 404 }
    if (name !== "alert-distribution") return { body: { path } }
    const lines = rated(query.getAll("dates"), area).filter((row) =>
      among(query.getAll("operational_unit"), row.operational_unit),
    )
    const levels = Map.groupBy(lines, (row) => row.risk_level)
    return { body: [...levels].map(([risk_level, events]) => ({ risk_level, events: events.length })) }
  })
  return Object.assign(state, server)
}

/** De-duplicates as nudging-tool does. `inbox` holds what would reach a person. */
export async function startNudgingTool() {
  const seen = new Set<string>()
  const state = { scenarios: ["grid_alert"], inbox: new Array<ReturnType<typeof JSON.parse>>() }
  const server = await httpStub(({ json }) => {
    if (json.facts.scenario === undefined) return { status: 422, body: { detail: "no facts" } }
    if (!state.scenarios.includes(json.facts.scenario))
      return { status: 400, body: { detail: { error: "unknown_scenario" } } }
    const key = JSON.stringify([json.facts.scenario, json.user_id, json.community_id, json.facts.period])
    if (seen.has(key)) return { status: 409, body: { detail: { error: "suppressed" } } }
    seen.add(key)
    state.inbox.push(json)
    return { body: { status: "ok" } }
  })
  return Object.assign(state, server)
}
