import { Iterable } from "effect"
import type { Assessment } from "../model/Assessment.ts"
import { dayLevel } from "../model/Rules.ts"
import type { Tally } from "../model/Tally.ts"
import type { Thresholds } from "../model/Thresholds.ts"
import type { Row } from "./NetworkRows.ts"

/** A day has a row for every fragment, rated or not. Windows and the nowcast list only what is at risk. */
export const ratingRows = ({ outlooks }: Assessment, forecastModel: string): Iterable<Row> =>
  Iterable.flatMap(outlooks, ({ hazard, period: { kind, date, slot }, ratings, unrated }) => {
    const period = { period: kind, date, risk_vector: hazard, ...(slot !== null && { slot }) }
    return Iterable.appendAll(
      Iterable.map(
        ratings.filter(({ level }) => kind === "day" || level !== "NORMAL"),
        ({ fragment, level, escalated, reading }): Row => ({
          ...period,
          ...reading,
          ...(hazard === "heat" ? { forecast_model: forecastModel } : { escalated }),
          fragment_id: fragment.fragment_id,
          risk_level: level,
        }),
      ),
      Iterable.map(kind === "day" ? unrated : [], ({ fragment_id }): Row => ({ ...period, fragment_id })),
    )
  })

/** A day without risk has no row. Unrated segments stay out of the total, where they would count as calm. */
export const trendlineRows = (tallies: ReadonlyArray<Tally>, thresholds: Thresholds): ReadonlyArray<Row> =>
  tallies
    .filter(({ ALERT, WARNING }) => ALERT + WARNING > 0)
    .map(({ hazard, date, ALERT, WARNING, NORMAL }) => {
      const total = ALERT + WARNING + NORMAL
      const share = (ALERT + WARNING) / total
      return {
        date,
        risk_vector: hazard,
        alert_count: ALERT,
        warning_count: WARNING,
        total_segments: total,
        risk_ratio: share,
        day_risk_level: dayLevel(share, thresholds),
      }
    })
