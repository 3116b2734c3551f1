import { Effect, Layer, Metric, Schedule, Schema } from "effect"
import { SqlClient } from "effect/sql"
import { Channel } from "../../domain/notices/Notice.ts"
import { databaseUp, lastRunAge, outboxAge, outboxDepth, record, unjudgedRunAge } from "../../services/Metrics.ts"
import { guarded, only, rowsOf } from "../database/Query.ts"

const pending = rowsOf(Schema.Struct({ channel: Channel, count: Schema.Finite, age: Schema.Finite }))
const runAges = rowsOf(Schema.Struct({ last: Schema.Finite, unjudged: Schema.Finite }))

const sample = Effect.gen(function* () {
  const sql = yield* SqlClient.SqlClient
  const ageOf = (time: string) => sql.literal(`greatest(0, extract(epoch FROM now() - ${time}))::float8`)
  // A delivery that the user has retried waits since then, not since it was made.
  const waiting = yield* pending(sql`
    SELECT channel, count(*)::float8 AS count, ${ageOf("min(coalesce(first_attempt_at, next_attempt_at))")} AS age
    FROM deliveries WHERE status = 'pending' GROUP BY channel`)
  // A run that has given way to a newer one of its period is never settled.
  const { last, unjudged } = yield* Effect.flatMap(
    runAges(sql`
      SELECT ${ageOf("heard_at")} AS last, (
        SELECT ${ageOf("min(received_at)")} FROM network_runs r WHERE NOT is_settled AND NOT EXISTS (
          SELECT FROM network_runs newer
          WHERE (newer.network_id, newer.lane, newer.period) = (r.network_id, r.lane, r.period) AND newer.ran_at > r.ran_at)) AS unjudged
      FROM pipeline_pulse`),
    only,
  )
  yield* Metric.update(lastRunAge, last)
  yield* Metric.update(unjudgedRunAge, unjudged)
  for (const channel of Channel.literals) {
    const { count = 0, age = 0 } = waiting.find((row) => row.channel === channel) ?? {}
    yield* record(outboxDepth, { channel }, count)
    yield* record(outboxAge, { channel }, age)
  }
})

/** Keeps the gauges that come from the database up to date. They are the same on every replica, and outlive a restart. */
export const layer: Layer.Layer<never, never, SqlClient.SqlClient> = Effect.isSuccess(guarded(sample)).pipe(
  Effect.flatMap((isUp) => Metric.update(databaseUp, Number(isUp))),
  Effect.repeat(Schedule.spaced("5 seconds")),
  Effect.withTracerEnabled(false),
  Effect.forkScoped,
  Layer.effectDiscard,
)
