import type { StormParameters, StormResult, StormSweep } from "../../domain/grid/WhatIf.ts"

export type Axis = "gusts" | "heat"

/** What the sliders and the chart offer: per cent, and °C. */
export const STEPS: Readonly<Record<Axis, ReadonlyArray<number>>> = {
  gusts: [0, 5, 10, 15, 20, 25, 30, 35, 40, 45, 50],
  heat: [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10],
}

export const stepName = (axis: Axis, step: number): string => `+${step}\u00a0${axis === "gusts" ? "%" : "°C"}`

export interface WhatIfParameters extends Readonly<Record<Axis, number>> {
  /** The parameter on the chart's horizontal axis. */
  readonly sweep: Axis
  readonly cleared: ReadonlyArray<string>
  readonly buried: ReadonlyArray<string>
}

/** One set per step without measures (cleared or buried lines), then one per step with them, if there are any. */
export const parameterSetsOf = ({
  sweep,
  cleared,
  buried,
  gusts,
  heat,
}: WhatIfParameters): ReadonlyArray<StormParameters> => {
  const along = (
    cleared_lines: ReadonlyArray<string>,
    buried_lines: ReadonlyArray<string>,
  ): ReadonlyArray<StormParameters> =>
    STEPS[sweep].map((step) => ({
      gust_increase_percent: sweep === "gusts" ? step : gusts,
      added_heat_c: sweep === "heat" ? step : heat,
      cleared_lines,
      buried_lines,
    }))
  return [...along([], []), ...(cleared.length + buried.length > 0 ? along(cleared, buried) : [])]
}

export interface Point {
  readonly step: number
  readonly asItIs: StormResult
  readonly withMeasures: StormResult | undefined
}

export interface Sweep {
  readonly axis: Axis
  readonly points: ReadonlyArray<Point>
}

export const sweepOf = (axis: Axis, { results }: StormSweep): Sweep => ({
  axis,
  points: STEPS[axis].flatMap((step, index, { length }) => {
    const asItIs = results[index]?.result
    return asItIs === undefined ? [] : { step, asItIs, withMeasures: results[length + index]?.result }
  }),
})

/** An axis maximum: rounds up to 1, 2, 4, 6, 8 or 10 times a power of ten, so that the midpoint is round too. */
export const scaleFor = (value: number): number => {
  const power = 10 ** Math.floor(Math.log10(Math.max(value, 1)))
  return power * ([1, 2, 4, 6, 8].find((factor) => factor * power >= value) ?? 10)
}
