import { Predicate } from "effect"
import type { Row } from "./Page.ts"

/** A shape is identified by its id, which is the same in every tile. Any other row is identified by all its columns. */
export const identityOf = (row: Row): string => {
  const id = row.feature_geojson === undefined ? undefined : (row.span_id ?? row.segment_id)
  return Predicate.isString(id) ? id : JSON.stringify(row)
}

/**
 * Collects the distinct rows of overlapping pages, in the order first seen. Equal rows within one page are separate
 * rows of the table. `accountedFor` counts those too, so it can be compared with the table's row count.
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
