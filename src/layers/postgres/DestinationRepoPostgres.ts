import { Effect, Layer, Result } from "effect"
import { SqlClient, type SqlError, type Statement } from "effect/sql"
import {
  DESTINATION_CHANNEL,
  type DestinationFields,
  receiverKeyOf,
  revealed,
  StoredDestination,
} from "../../domain/alerts/Destination.ts"
import { asJson, inTurn, isoTimestamp, only, rowsOf } from "../../lib/sql/Query.ts"
import { DestinationNotFound, DestinationRepo, TooManyDestinations } from "../../services/alerts/DestinationRepo.ts"
import { withQueryTimeout } from "./QueryTimeout.ts"

const destinations = rowsOf(StoredDestination)

const found = <A>([row]: ReadonlyArray<A>): Effect.Effect<A, DestinationNotFound> =>
  row === undefined ? Effect.fail(new DestinationNotFound()) : Effect.succeed(row)

const make = Effect.gen(function* () {
  const sql = yield* SqlClient.SqlClient
  const columns = sql.literal(`d.id::text, d.user_id, d.name, d.format, d.url, d.key, d.min_level,
    ${isoTimestamp("d.created_at")} AS created_at, ${isoTimestamp("d.updated_at")} AS updated_at`)

  const select = (condition: Statement.Fragment): Effect.Effect<ReadonlyArray<StoredDestination>, SqlError.SqlError> =>
    destinations(sql`SELECT ${columns} FROM destinations d WHERE ${condition} ORDER BY d.created_at, d.id`)

  const isOwn = (userId: string, id: string): Statement.Fragment => sql`d.id = ${id} AND d.user_id = ${userId}`

  const write = (id: string, fields: DestinationFields): Effect.Effect<StoredDestination, SqlError.SqlError> =>
    destinations(sql`
      UPDATE destinations d SET (name, format, url, key, min_level, updated_at) = (
        SELECT n.name, n.format, n.url, n.key, n.min_level,
          CASE WHEN to_jsonb(n) = to_jsonb(d) THEN d.updated_at ELSE clock_timestamp() END
        FROM jsonb_populate_record(d, ${asJson(sql, revealed(fields))}) n)
      WHERE d.id = ${id} RETURNING ${columns}`).pipe(Effect.flatMap(only))

  /** Another URL or key may be another room, which has been told nothing. What is still waiting will reach it. */
  const forgetIfMoved = (
    stored: StoredDestination,
    fields: DestinationFields,
  ): Effect.Effect<void, SqlError.SqlError> => {
    const [before, after] = [revealed(stored), revealed(fields)]
    return before.url === after.url && before.key === after.key
      ? Effect.void
      : Effect.asVoid(sql`
        DELETE FROM notification_log l WHERE l.channel = ${DESTINATION_CHANNEL} AND l.receiver = ${receiverKeyOf(stored)}
          AND NOT EXISTS (SELECT FROM deliveries d WHERE d.id = l.delivery_id AND d.status = 'pending')`)
  }

  const inUsersTurn = <A>(userId: string, work: Effect.Effect<A, SqlError.SqlError>) =>
    withQueryTimeout(inTurn(sql, `destinations ${userId}`, work))

  return DestinationRepo.of({
    list: Effect.fn("DestinationRepo.list")((userIds) =>
      withQueryTimeout(select(sql`d.user_id IN (SELECT jsonb_array_elements_text(${asJson(sql, userIds)}))`)),
    ),
    get: Effect.fn("DestinationRepo.get")((userId, id) =>
      Effect.flatMap(withQueryTimeout(select(isOwn(userId, id))), found),
    ),
    create: Effect.fn("DestinationRepo.create")(function* (userId, fields, limit) {
      const insert = destinations(sql`
        INSERT INTO destinations AS d (user_id, name, format, url, key, min_level)
        SELECT ${userId}::text, name, format, url, key, min_level
        FROM jsonb_populate_record(NULL::destinations, ${asJson(sql, revealed(fields))})
        WHERE (SELECT count(*) FROM destinations WHERE user_id = ${userId}) < ${limit}::int
        RETURNING ${columns}`)
      const [created] = yield* inUsersTurn(userId, insert)
      return created ?? (yield* new TooManyDestinations())
    }),
    update: Effect.fn("DestinationRepo.update")(function* <E>(
      userId: string,
      id: string,
      change: (stored: StoredDestination) => Result.Result<DestinationFields, E>,
    ) {
      type Outcome = Result.Result<StoredDestination, E | DestinationNotFound>
      const edit = Effect.flatMap(select(isOwn(userId, id)), ([stored]): Effect.Effect<Outcome, SqlError.SqlError> => {
        if (stored === undefined) return Effect.succeed(Result.fail(new DestinationNotFound()))
        const changed = change(stored)
        return Result.isFailure(changed)
          ? Effect.succeed(Result.fail(changed.failure))
          : forgetIfMoved(stored, changed.success).pipe(
              Effect.andThen(write(id, changed.success)),
              Effect.map(Result.succeed),
            )
      })
      return yield* Effect.fromResult(yield* inUsersTurn(userId, edit))
    }),
    remove: Effect.fn("DestinationRepo.remove")((userId, id) =>
      inUsersTurn(userId, sql`DELETE FROM destinations d WHERE ${isOwn(userId, id)} RETURNING 1`).pipe(
        Effect.flatMap(found),
        Effect.asVoid,
      ),
    ),
  })
})

export const layer: Layer.Layer<DestinationRepo, never, SqlClient.SqlClient> = Layer.effect(DestinationRepo, make)
