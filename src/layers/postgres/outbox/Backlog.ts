import { DateTime, Duration, Effect, Layer, Metric, Schedule, Schema } from "effect"
import { SqlClient } from "effect/sql"
import { freshnessOf } from "../../../domain/judging/Freshness.ts"
import { only, rowsOf } from "../../../lib/sql/Query.ts"
import { record } from "../../../lib/telemetry/Metrics.ts"
import { Channels } from "../../../services/alerts/Channels.ts"
import { RunRepo } from "../../../services/alerts/RunRepo.ts"
import { databaseUp, lastRunAge, outboxAge, outboxDepth, unjudgedRunAge } from "../../../services/Metrics.ts"
import { withQueryTimeout } from "../QueryTimeout.ts"

const pending = rowsOf(Schema.Struct({ channel: Schema.String, count: Schema.Finite, age: Schema.Finite }))
const runAges = rowsOf(Schema.Struct({ unjudged: Schema.Finite }))

/** The longest time, in seconds, that a network with an active rule has gone without a run. */
const longestWait = Effect.gen(function* () {
  const now = yield* DateTime.now
  const waits = (yield* RunRepo.use((runs) => runs.runHistories)).map((history) =>
    Duration.toSeconds(DateTime.distance(freshnessOf(history, now, undefined).heardAt, now)),
  )
  return Math.max(0, ...waits)
})

const sample = Effect.gen(function* () {
  const sql = yield* SqlClient.SqlClient
  const ageOf = (time: string) => sql.literal(`greatest(0, extract(epoch FROM now() - ${time}))::float8`)
  // After a manual retry, a delivery's age counts from the retry and not from its creation.
  const waiting = yield* pending(sql`
    SELECT channel, count(*)::float8 AS count, ${ageOf("min(coalesce(first_attempt_at, next_attempt_at))")} AS age
    FROM deliveries WHERE status = 'pending' AND (held_until IS NULL OR held_until <= now()) GROUP BY channel`)
  // A run that was superseded by a newer one of its period is never settled, so it is left out.
  const { unjudged } = yield* Effect.flatMap(
    runAges(sql`
      SELECT ${ageOf("min(received_at)")} AS unjudged FROM network_runs r WHERE NOT is_settled AND NOT EXISTS (
        SELECT FROM network_runs newer
        WHERE (newer.network_id, newer.lane, newer.period) = (r.network_id, r.lane, r.period) AND newer.ran_at > r.ran_at)`),
    only,
  )
  yield* Metric.update(unjudgedRunAge, unjudged)
  for (const { name: channel } of (yield* Channels).all) {
    const { count = 0, age = 0 } = waiting.find((row) => row.channel === channel) ?? {}
    yield* record(outboxDepth, { channel }, count)
    yield* record(outboxAge, { channel }, age)
  }
})

/** Keeps the gauges that come from the database up to date. They are the same on every replica, and outlive a restart. */
export const layer: Layer.Layer<never, never, SqlClient.SqlClient | Channels | RunRepo> = withQueryTimeout(sample).pipe(
  Effect.andThen(longestWait),
  Effect.flatMap((seconds) => Metric.update(lastRunAge, seconds)),
  Effect.isSuccess,
  Effect.flatMap((isUp) => Metric.update(databaseUp, Number(isUp))),
  Effect.repeat(Schedule.spaced("5 seconds")),
  Effect.withTracerEnabled(false),
  Effect.forkScoped,
  Layer.effectDiscard,
)
