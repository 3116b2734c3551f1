import { httpStub } from "./httpStub.ts"

export const PERIOD = "2030-01-05"

type Row = Record<string, unknown>

export const risk = (risk_vector: string, risk_level: string, date = PERIOD, more: Row = {}) => ({
  segment_id: "s1",
  date,
  risk_vector,
  risk_level,
  ...more,
})

const among = (wanted: Array<unknown> | undefined, value: unknown) => !wanted?.length || wanted.includes(value)

/** A twin whose tables are `rows[network][fetcher]`. The new generation has no wind and heat routes. */
export async function startTwin() {
  const rows: Record<string, Record<string, Array<Row>>> = {}
  const state = { rows, generation: "old" }
  const server = await httpStub(({ path, query, json }) => {
    const [, , network = "", area = "", name = ""] = path.split("/").map(decodeURIComponent)
    const select = (table: string, dates: Array<unknown>, vectors: Array<unknown>) =>
      (state.rows[network]?.[table] ?? []).filter((row) => among(dates, row.date) && among(vectors, row.risk_vector))

    if (area === "values") {
      const items = select(name, json.payload.dates, json.payload.risk_vector)
      return { body: { items, limit: json.payload.limit ?? 10_000, offset: 0, count: items.length } }
    }
    if (state.generation === "new" && (area === "wind" || area === "heat")) return { status: 404 }
    if (name !== "alert-distribution") return { body: { path } }
    const levels = Object.entries(
      Object.groupBy(
        select("risks", query.getAll("dates"), [area]).filter((row) =>
          among(query.getAll("operational_unit"), row.operational_unit),
        ),
        (row) => String(row.risk_level),
      ),
    )
    return { body: levels.map(([risk_level, events]) => ({ risk_level, events: events?.length })) }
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
