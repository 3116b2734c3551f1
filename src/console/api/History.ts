import { Effect } from "effect"
import type { HistoryItem } from "../../domain/notices/Notice.ts"
import type { History } from "../../http/api/NoticesApi.ts"
import { call, type Client } from "./Client.ts"
import type { Problem } from "./Problem.ts"

const PAGE_SIZE = 20
const LARGEST_API_PAGE = 200
const MAX_REQUESTS = 5

/**
 * One network's part of a history that holds all of the user's networks. A test of the settings belongs to each.
 * The page may be empty and still have a cursor, when the other networks' notices fill all the requests.
 */
export const readHistory = Effect.fnUntraced(function* (
  network: string,
  networks: ReadonlyArray<string>,
  from: string | null,
): Effect.fn.Return<History, Problem, Client> {
  const limit = networks.length > 1 ? LARGEST_API_PAGE : PAGE_SIZE
  const items: Array<HistoryItem> = []
  let cursor = from
  for (let requests = 0; requests < MAX_REQUESTS && items.length === 0; requests++) {
    const query = { limit, ...(cursor !== null && { cursor }) }
    const page: History = yield* call(({ notices }) => notices.history({ query }))
    items.push(...page.items.filter(({ network_id, reason }) => network_id === network || reason === "test"))
    cursor = page.next_cursor
    if (cursor === null) break
  }
  const shown = items.slice(0, PAGE_SIZE)
  return { items: shown, next_cursor: items.length > PAGE_SIZE ? (shown.at(-1)?.id ?? null) : cursor }
})
