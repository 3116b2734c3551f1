import { Effect } from "effect"
import { HttpServerResponse } from "effect/http"
import { databaseAway } from "../../../lib/http/Replies.ts"
import { BadRequest } from "../../shared/http/Errors.ts"
import { entryNamed } from "../Entry.ts"
import { exposedEntries } from "../Exposed.ts"
import { isSameTable, reflect } from "../Tables.ts"
import { Settings } from "../Variables.ts"
import { execute, type Paging } from "./Execution.ts"
import type { Access } from "./PolicyAccess.ts"
import type { Select } from "./Select.ts"

/** The table of each dataset in a query, with the row conditions that `access` sets for the caller. */
const sourcesOf = Effect.fnUntraced(function* ({ names }: Select, access: Access) {
  const entries = yield* exposedEntries(names)
  const tables = yield* Effect.catch(reflect(entries), databaseAway)
  const found = yield* Effect.forEach(names, (name) => {
    const entry = entryNamed(entries, name)
    const table = entry && tables.find((candidate) => isSameTable(candidate, entry))
    // A secret dataset gets the same error as a missing one, so that its existence does not leak.
    return entry && table
      ? Effect.succeed({ entry, table })
      : new BadRequest({ detail: `sql: there is no dataset ${name}` })
  })
  return yield* Effect.forEach(
    found,
    ({ entry, table }) => Effect.map(access(entry, table), (conditions) => ({ ...table, conditions })),
    {
      concurrency: 4,
    },
  )
})

/** A page of a query's rows. A limit above the cap is lowered to it, and the reply says both. */
export const answerQuery = Effect.fnUntraced(function* (select: Select, asked: Paging, access: Access) {
  const { QUERY_MAX_ROWS: max_limit, QUERY_TIMEOUT_SECONDS } = yield* Settings
  const paging = { limit: Math.min(asked.limit, max_limit), offset: asked.offset }
  const { json, hasMore } = yield* execute(select, yield* sourcesOf(select, access), paging, QUERY_TIMEOUT_SECONDS)
  yield* Effect.annotateLogs(Effect.logInfo("Query"), { datasets: select.names, rows: json.length })
  const facts = JSON.stringify({ ...paging, count: json.length, max_limit, has_more: hasMore })
  return HttpServerResponse.text(`{"items":[${json.join()}],${facts.slice(1)}`, {
    contentType: "application/json",
    headers: { "cache-control": "no-store" },
  })
})
