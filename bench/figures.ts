export const quantile = (values: ReadonlyArray<number>, share: number): number =>
  values.toSorted((a, b) => a - b)[Math.max(0, Math.ceil(share * values.length) - 1)] ?? Number.NaN

export const median = (values: ReadonlyArray<number>): number => quantile(values, 0.5)

const written = (value: number): string => value.toLocaleString("en", { maximumSignificantDigits: 3 })

/** The median, then the lowest and highest. */
export const spread = (values: ReadonlyArray<number>): string =>
  values.length === 1
    ? written(median(values))
    : `${written(median(values))} (${written(Math.min(...values))}–${written(Math.max(...values))})`

/** Round by round, so that a slow moment of the machine weighs on both sides. */
export const ratios = (ours: ReadonlyArray<number>, theirs: ReadonlyArray<number>): Array<number> =>
  ours.map((value, round) => value / (theirs[round] ?? Number.NaN))

/** Measures each contender once a round, starting with another each time. The first round only warms them up. */
export async function interleave<Name extends string>(
  rounds: number,
  contenders: ReadonlyArray<readonly [Name, () => Promise<number>]>,
): Promise<(name: Name) => Array<number>> {
  const results = new Map(contenders.map(([name]) => [name, new Array<number>()]))
  for (let round = 0; round <= rounds; round++) {
    const first = round % contenders.length
    for (const [name, measure] of [...contenders.slice(first), ...contenders.slice(0, first)]) {
      const value = await measure()
      if (round > 0) results.get(name)?.push(value)
    }
  }
  return (name) => results.get(name) ?? []
}

export interface Figure {
  readonly work: string
  readonly values: ReadonlyArray<number>
  readonly unit: string
  readonly atLeast?: number
  readonly atMost?: number
  readonly detail?: string
}

export const HEADER = "| Work | Measured | Target | | Behind it |\n|---|---|---|---|---|"

export function rowOf({ work, values, unit, atLeast, atMost, detail = "" }: Figure): string {
  const target = atLeast !== undefined ? `≥ ${atLeast} ${unit}` : atMost !== undefined ? `≤ ${atMost} ${unit}` : ""
  const isMet = median(values) >= (atLeast ?? -Infinity) && median(values) <= (atMost ?? Infinity)
  return `| ${work} | ${spread(values)} ${unit} | ${target} | ${target === "" ? "" : isMet ? "met" : "missed"} | ${detail} |`
}
