import { Effect } from "effect"
import { DistinctRows } from "../../domain/grid/DistinctRows.ts"
import type { Page, Row } from "../../domain/grid/Page.ts"

/** CELINE's twin returns at most this many rows, whatever limit its answer states. */
export const ROW_CAP = 10_000
export const MAX_ROWS = 500_000

/** Extra pages allowed after the first pass. Enough for some 25,000 tied rows whose order changes at every call. */
const MAX_EXTRA_PAGES = 40

export interface Rows {
  readonly items: ReadonlyArray<Row>
  /** Some rows could not be fetched. */
  readonly truncated: boolean
}

/**
 * Whether more rows may follow. A page longer than `ROW_CAP` is from a twin without the cap, so only `limit` applies.
 */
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

  // Rows are skipped near page boundaries, so each further pass shifts its pages to span the earlier boundaries.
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
    // With few rows missing, a pass may find none by chance. So idle passes count only while over 100 are missing.
    idlePasses = distinct.accountedFor === before && total - before > 100 ? idlePasses + 1 : 0
  }
  return { items: distinct.rows, truncated: distinct.accountedFor < total }
})
