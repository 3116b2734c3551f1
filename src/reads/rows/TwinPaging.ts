import { Effect } from "effect"
import { DistinctRows } from "../../domain/grid/DistinctRows.ts"
import type { Page, Row } from "../../domain/grid/Page.ts"

/** The live twin cuts every answer here, whatever limit it echoes. */
export const ROW_CAP = 10_000
export const MAX_ROWS = 500_000

/** After the first pass. Enough for some 25,000 tied rows in an order that is random at every call. */
const MAX_EXTRA_PAGES = 40

export interface Rows {
  readonly items: ReadonlyArray<Row>
  /** Some rows could not be had. */
  readonly truncated: boolean
}

/** A longer page than the cap comes from a twin that has none. */
export const isFull = ({ items, limit }: Page): boolean =>
  items.length === ROW_CAP || (items.length > 0 && items.length >= limit)

/**
 * Pages through a query whose tied rows may change places between calls, so that pages repeat some rows and skip
 * others. The last page tells how many rows there are, and more windows are read until that many have been seen.
 */
export const pageThrough = Effect.fnUntraced(function* <E>(
  first: Page,
  pageAt: (offset: number) => Effect.Effect<Page, E>,
): Effect.fn.Return<Rows, E> {
  const distinct = new DistinctRows()
  distinct.add(first.items)
  let total = first.items.length
  for (let page = first; isFull(page); total += page.items.length) {
    if (total >= MAX_ROWS) return { items: distinct.rows, truncated: true }
    page = yield* pageAt(total)
    distinct.add(page.items)
  }

  // Skipped rows sit around the first pass's seams, so the next pass straddles those. Each one shifts again.
  const last = Math.max(0, total - ROW_CAP)
  let budget = MAX_EXTRA_PAGES
  for (let pass = 0, idlePasses = 0; idlePasses < 2 && budget > 0 && distinct.accountedFor < total; pass++) {
    const before = distinct.accountedFor
    const shift = Math.round(ROW_CAP * ((0.5 + pass * 0.618) % 1))
    for (
      let start = shift - ROW_CAP;
      start < last + ROW_CAP && budget > 0 && distinct.accountedFor < total;
      start += ROW_CAP
    ) {
      distinct.add((yield* pageAt(Math.min(Math.max(start, 0), last))).items)
      budget--
    }
    // With few rows left to find, a pass may find none by chance. Only a stubborn gap is given up early.
    idlePasses = distinct.accountedFor === before && total - before > 100 ? idlePasses + 1 : 0
  }
  return { items: distinct.rows, truncated: distinct.accountedFor < total }
})
