import { Predicate } from "effect"
import type { Row } from "./Page.ts"

/** A shape lies in several tiles under one id. A row without one, or a row of risks, is known by all its columns. */
export const identityOf = (row: Row): string => {
  const id = row.feature_geojson === undefined ? undefined : (row.span_id ?? row.segment_id)
  return Predicate.isString(id) ? id : JSON.stringify(row)
}

/**
 * The distinct rows of overlapping pages, in the order first seen. A page never shows one row twice, so equal rows
 * within a page are separate rows of the table. `accountedFor` counts those too, and can be held against its size.
 */
export class DistinctRows {
  readonly rows: Array<Row> = []
  accountedFor = 0
  readonly #copies = new Map<string, number>()

  add(page: ReadonlyArray<Row>): void {
    const inPage = new Map<string, number>()
    for (const row of page) {
      const identity = identityOf(row)
      const copies = (inPage.get(identity) ?? 0) + 1
      inPage.set(identity, copies)
      if (copies <= (this.#copies.get(identity) ?? 0)) continue
      this.#copies.set(identity, copies)
      this.accountedFor++
      if (copies === 1) this.rows.push(row)
    }
  }
}
