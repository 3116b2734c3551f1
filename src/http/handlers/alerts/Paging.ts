import { Effect } from "effect"
import type { Unavailable } from "../../../lib/http/Errors.ts"
import { databaseAway } from "../../../lib/http/Replies.ts"
import type { PageRequest } from "../../../services/alerts/AlertRepo.ts"
import type { StorageError } from "../../../services/StorageError.ts"

const DEFAULT_PAGE_SIZE = 50

export const paged = Effect.fnUntraced(function* <A extends { readonly id: string }>(
  { cursor, limit = DEFAULT_PAGE_SIZE }: { readonly cursor?: string; readonly limit?: number },
  read: (page: PageRequest) => Effect.Effect<ReadonlyArray<A>, StorageError>,
): Effect.fn.Return<{ readonly items: ReadonlyArray<A>; readonly next_cursor: string | null }, Unavailable> {
  // One extra item is fetched to find out whether there is a next page.
  const found = yield* Effect.catch(read({ after: cursor, limit: limit + 1 }), databaseAway)
  const items = found.slice(0, limit)
  return { items, next_cursor: found.length > limit ? (items.at(-1)?.id ?? null) : null }
})
