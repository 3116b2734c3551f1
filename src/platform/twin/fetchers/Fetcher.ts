import { Effect, Schema } from "effect"
import type { SqlClient, SqlError, Statement } from "effect/sql"
import type { Page } from "../../../domain/grid/Page.ts"
import type { NetworkId } from "../../../domain/NetworkId.ts"
import { maxRows, selectRows } from "../Rows.ts"

/** The keys that every payload may have. */
export const paging = {
  limit: Schema.optional(Schema.NullOr(Schema.Int.check(Schema.isBetween({ minimum: 1, maximum: maxRows })))),
  offset: Schema.optional(Schema.NullOr(Schema.Int.check(Schema.isBetween({ minimum: 0, maximum: 2 ** 31 - 1 })))),
}
type Paging = Schema.Struct.Type<typeof paging>

export interface Query {
  /** The columns of an item. They are computed for the rows of one page only. */
  readonly select: string
  /** A whole SELECT, limited to the network. */
  readonly from: Statement.Fragment
  /** Must tell any two rows apart, so that pages neither repeat nor skip one. */
  readonly orderBy: string
}

export interface FetcherDefinition<Payload extends Paging> {
  readonly id: string
  readonly description: string
  readonly defaultLimit: number
  readonly payload: Schema.Decoder<Payload>
  readonly unknownKeys?: "ignore"
  readonly query: (sql: SqlClient.SqlClient, networkId: NetworkId, payload: Payload) => Query
}

/** A definition with its payload type hidden, so that different fetchers fit in one list. */
export interface Fetcher extends Pick<FetcherDefinition<Paging>, "id" | "description" | "defaultLimit"> {
  readonly payloadSchema: unknown
  readonly fetch: (
    sql: SqlClient.SqlClient,
    networkId: NetworkId,
    payload: unknown,
  ) => Effect.Effect<Page, Schema.SchemaError | SqlError.SqlError>
}

export const defineFetcher = <Payload extends Paging>(definition: FetcherDefinition<Payload>): Fetcher => {
  const { id, description, defaultLimit, unknownKeys = "error" } = definition
  const decode = Schema.decodeUnknownEffect(definition.payload, { onExcessProperty: unknownKeys })
  return {
    id,
    description,
    defaultLimit,
    payloadSchema: Schema.toJsonSchemaDocument(definition.payload).schema,
    fetch: Effect.fn(`Fetcher.${id}`)(function* (sql, networkId, input) {
      const payload = yield* decode(input)
      const [limit, offset] = [payload.limit ?? defaultLimit, payload.offset ?? 0]
      const { select, from, orderBy } = definition.query(sql, networkId, payload)
      const page = sql`SELECT * FROM (${from}) source ORDER BY ${sql.literal(orderBy)} LIMIT ${limit} OFFSET ${offset}`
      const items = yield* selectRows(sql, sql`SELECT ${sql.literal(select)} FROM (${page}) page`)
      return { items, limit, offset, count: items.length }
    }),
  }
}
