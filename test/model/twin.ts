// A twin of either generation that answers from the world's tables.
import { Effect } from "effect"
import type { Row } from "../../src/domain/grid/Page.ts"
import { DtClient, DtError, type FetcherPayload } from "../../src/services/twin/DtClient.ts"
import { HAZARDS, LINES_PER_UNIT, type Ratings, UNITS, type World } from "./world.ts"

const UNKNOWN_LEVEL = "EXTREME"

interface Line {
  readonly segment_id: string
  readonly operational_unit: string
  readonly date: string
  readonly risk_vector: string
  readonly risk_level: string | null
}

const listOf = (value: FetcherPayload[string]) => (typeof value === "object" ? value.map(String) : undefined)

const levelsOf = ({ alert, warning, unknown, unrated, normal }: Ratings) =>
  (
    [
      ["ALERT", alert],
      ["WARNING", warning],
      [UNKNOWN_LEVEL, unknown],
      [null, unrated],
      ["NORMAL", normal],
    ] as const
  ).flatMap(([level, count]) => Array.from({ length: count }, () => level))

const groups = (lines: ReadonlyArray<Line>, key: (line: Line) => unknown) => [...Map.groupBy(lines, key).values()]
const countAt = (lines: ReadonlyArray<Line>, level: string) => lines.filter((line) => line.risk_level === level).length
const worstOf = (lines: ReadonlyArray<Line>) =>
  ["ALERT", "WARNING", UNKNOWN_LEVEL, "NORMAL"].find((level) => countAt(lines, level) > 0) ?? null

/** Each line is one segment, a kilometre long. */
function kilometres(lines: ReadonlyArray<Line>, level: string): ReadonlyArray<Row> {
  const key = (line: Line) => [line.date, line.risk_vector, level === "unit" ? line.operational_unit : line.segment_id]
  return groups(lines, (line) => key(line).join()).map((group) => ({
    date: group[0]?.date,
    risk_vector: group[0]?.risk_vector,
    level,
    worst_level: worstOf(group),
    km_total: group.length,
    km_alert: countAt(group, "ALERT"),
    km_warning: countAt(group, "WARNING"),
    km_normal: countAt(group, "NORMAL"),
    risk_index: (100 * countAt(group, "ALERT") + 50 * countAt(group, "WARNING")) / group.length,
    ...(level === "line"
      ? { operational_units: group[0]?.operational_unit }
      : { operational_unit: group[0]?.operational_unit }),
    ...(level === "unit" ? { n_lines: group.length } : { line_name: group[0]?.segment_id }),
    ...(level === "tratta" ? { segment_id: group[0]?.segment_id, n_fragments: 1 } : { n_tratte: group.length }),
  }))
}

// A calm day has no row.
const trend = (lines: ReadonlyArray<Line>): ReadonlyArray<Row> =>
  groups(lines, (line) => line.date + line.risk_vector)
    .map((day) => ({
      date: day[0]?.date,
      risk_vector: day[0]?.risk_vector,
      day_risk_level: worstOf(day),
      alert_count: countAt(day, "ALERT"),
      warning_count: countAt(day, "WARNING"),
      total_segments: day.length,
    }))
    .filter((day) => day.alert_count + day.warning_count > 0)

export function makeTwin(world: World): DtClient["Service"] {
  const refuse = (source: string, status: number) =>
    Effect.fail(new DtError({ source, reason: { _tag: "Refused", status } }))

  /** Undefined if the twin fails this question. */
  function select(network: string, filters: FetcherPayload): ReadonlyArray<Line> | undefined {
    const [vectors, names] = [listOf(filters.risk_vector), listOf(filters.operational_unit)]
    const hazards = HAZARDS.filter((hazard) => vectors?.includes(hazard) ?? true)
    const units = UNITS.filter((unit) => names?.includes(world.nameOf(network, unit)) ?? true)
    const fails = (hazard: (typeof HAZARDS)[number]) =>
      world.fails({ network, hazard }) || (names && units.some((unit) => world.fails({ network, hazard, unit })))
    if (hazards.some(fails)) return undefined
    const dates =
      listOf(filters.dates) ??
      world
        .datesRated(network)
        .filter((date) => date >= (filters.date_from ?? date) && date <= (filters.date_to ?? date))
    return dates.flatMap((date) =>
      hazards.flatMap((hazard) =>
        units.flatMap((unit) => {
          const ratings = world.ratingsOf({ network, hazard, unit, date })
          const shared = { operational_unit: world.nameOf(network, unit), date, risk_vector: hazard }
          return (ratings ? levelsOf(ratings) : []).map((risk_level, index) => ({
            ...shared,
            segment_id: `${network}-${unit}-${index}`,
            risk_level,
          }))
        }),
      ),
    )
  }

  const shapes = (network: string) =>
    UNITS.flatMap((unit) =>
      Array.from({ length: LINES_PER_UNIT }, (_, index) => ({
        segment_id: `${network}-${unit}-${index}`,
        asset_type: "ac_line_segment",
        operational_unit: world.nameOf(network, unit),
      })),
    )

  function fetch(network: string, fetcher: string, payload: FetcherPayload): ReadonlyArray<Row> | 404 | 500 {
    if (world.fails({ network })) return 500
    if (fetcher === "filters") return [{ operational_units: UNITS.map((unit) => world.nameOf(network, unit)) }]
    if (fetcher === "shapes") return shapes(network)
    if (!["risks", "trendline", ...(world.generation === "newer" ? ["risk_km"] : [])].includes(fetcher)) return 404
    const lines = select(network, payload)
    if (lines === undefined) return 500
    if (fetcher === "trendline") return trend(lines)
    if (fetcher === "risks")
      return lines
        .filter(({ risk_level }) => risk_level !== null && risk_level !== "NORMAL")
        .map(({ operational_unit: _, ...row }) => row)
    const wanted = { ALERT: ["ALERT"], WARNING: ["ALERT", "WARNING"] }[String(payload.min_level)]
    return kilometres(lines, String(payload.level ?? "tratta")).filter(
      (row) => wanted?.includes(String(row.worst_level)) ?? true,
    )
  }

  return DtClient.of({
    view: (network, view, filters) =>
      Effect.suspend(() => {
        const [hazard = "", route] = view.split("/")
        if (world.generation === "newer" || route !== "alert-distribution") return refuse(view, 404)
        const lines = select(network, { ...filters, risk_vector: [hazard] })
        if (lines === undefined) return refuse(view, 502)
        return Effect.succeed(
          groups(lines, (line) => line.risk_level)
            .map((group) => ({ risk_level: group[0]?.risk_level, events: group.length }))
            .toSorted((a, b) => b.events - a.events),
        )
      }),
    values: (network, fetcher, payload) =>
      Effect.suspend(() => {
        const rows = fetch(network, fetcher, payload)
        if (typeof rows === "number") return refuse(fetcher, rows)
        const [limit, offset] = [Number(payload.limit ?? 10_000), Number(payload.offset ?? 0)]
        const items = rows.slice(offset, offset + limit)
        return Effect.succeed({ items, limit, offset, count: items.length })
      }),
  })
}
