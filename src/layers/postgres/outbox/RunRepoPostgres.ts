import { DateTime, Duration, Effect, Layer, Option, Schema } from "effect"
import { SqlClient, type Statement } from "effect/sql"
import { BLANK_MEMORY, NetworkMemory } from "../../../domain/judging/NetworkMemory.ts"
import { isNetworkId, type NetworkId } from "../../../domain/NetworkId.ts"
import { CLOCK_SKEW, Lane, type Run } from "../../../domain/PipelineRun.ts"
import { asJson, only, rowsOf } from "../../../lib/sql/Query.ts"
import { RunRepo } from "../../../services/alerts/RunRepo.ts"
import { withQueryTimeout } from "../QueryTimeout.ts"

/** Runs that cover every network are also filed under this id, which no network can have. */
const EVERY_NETWORK = ""

const Time = Schema.DateTimeUtcFromMillis
const StoredRun = Schema.Struct({
  key: Schema.String,
  lane: Lane,
  period: Schema.String,
  ranAt: Time,
  receivedAt: Time,
  utcOffsetMinutes: Schema.Int,
  isDrill: Schema.NullOr(Schema.Boolean),
})
const ReviewState = Schema.Struct({
  networkId: Schema.String,
  revision: Schema.Int,
  inputs: Schema.String,
  judgedInputs: Schema.NullOr(Schema.String),
  reviewAt: Schema.NullOr(Schema.DateTimeUtcFromDate),
})
const RunHistory = Schema.Struct({
  networkId: Schema.String,
  watchedSince: Schema.DateTimeUtcFromDate,
  runs: Schema.Array(StoredRun),
})

const openRuns = rowsOf(Schema.Struct({ run: StoredRun }))
const admitted = rowsOf(Schema.Struct({ network_id: Schema.String, is_settled: Schema.Boolean }))
const reviewStates = rowsOf(ReviewState)
const runHistories = rowsOf(RunHistory)
const states = rowsOf(
  Schema.Struct({ ...ReviewState.fields, ...RunHistory.fields, memory: Schema.NullOr(NetworkMemory) }),
)

const make = Effect.gen(function* () {
  const sql = yield* SqlClient.SqlClient
  const timestamp = (time: DateTime.Utc): Statement.Fragment =>
    sql`to_timestamp(${DateTime.toEpochMillis(time) / 1000}::float8)`
  const skew = sql.literal(`interval '${Duration.toSeconds(CLOCK_SKEW)} seconds'`)

  // Holds when `newer` comes after the run `r`. A run with a future timestamp must not make later runs look out of date.
  const isNewer = sql`newer.lane = r.lane AND newer.ran_at > r.ran_at
    AND (r.ran_at < newer.received_at + ${skew} OR r.ran_at > r.received_at + ${skew})`

  // In milliseconds, because JSON would write a time in the session's zone, with an offset that may have seconds.
  const millisOf = (column: string): Statement.Fragment => sql.literal(`round(1000 * extract(epoch FROM ${column}))`)
  const runJson = sql`jsonb_build_object('key', r.run_key, 'lane', r.lane, 'period', r.period,
    'utcOffsetMinutes', r.utc_offset_minutes, 'isDrill', r.is_drill,
    'ranAt', ${millisOf("r.ran_at")}, 'receivedAt', ${millisOf("r.received_at")})`

  const insert = Effect.fnUntraced(function* (run: Run, networkIds: ReadonlyArray<string>, isSettled: boolean) {
    // A run for every network keeps the time of its first arrival. A network that got its first rule since then must
    // not take a repeat of that run, or an older run, for a new one.
    const firstHeard = sql`(SELECT received_at FROM network_runs WHERE network_id = ${EVERY_NETWORK} AND run_key = ${run.key})`
    yield* sql`
      INSERT INTO network_runs (network_id, run_key, lane, ran_at, period, received_at, is_settled, utc_offset_minutes, is_drill)
      SELECT * FROM (
        SELECT id AS network_id, ${run.key}::text, ${run.lane}::text AS lane, ${timestamp(run.ranAt)} AS ran_at,
          ${run.period}::text, coalesce(${firstHeard}, ${timestamp(yield* DateTime.now)}) AS received_at, ${isSettled}::boolean AS is_settled,
          ${run.utcOffsetMinutes ?? 0}::int, ${run.isDrill ?? null}::boolean
        FROM jsonb_array_elements_text(${asJson(sql, networkIds)}) AS id) r
      WHERE NOT EXISTS (SELECT FROM network_runs newer WHERE newer.network_id IN (r.network_id, ${EVERY_NETWORK}) AND ${isNewer})
      ORDER BY network_id ON CONFLICT DO NOTHING`
  })

  /** `n` has a row for each network, with the time of its oldest active rule. `s` is the network's stored state. */
  const networks = (ids: Statement.Fragment): Statement.Fragment => sql`
    (SELECT ids.id, (SELECT min(created_at) FROM alert_rules WHERE network_id = ids.id AND active) AS first_rule_at
      FROM (${ids}) AS ids (id)) n
    LEFT JOIN network_states s ON s.network_id = n.id`
  const watched = networks(sql`SELECT DISTINCT network_id FROM alert_rules WHERE active`)

  const reviewColumns = sql`coalesce(s.revision, 0) AS revision, s.judged_inputs AS "judgedInputs", s.review_at AS "reviewAt",
    md5(concat(
      (SELECT string_agg(concat_ws('|', r.id, extract(epoch FROM r.updated_at), o.email_recipients, o.webhook_url, o.email), ',' ORDER BY r.id)
        FROM alert_rules r LEFT JOIN notification_settings o USING (user_id) WHERE r.network_id = n.id AND r.active),
      (SELECT extract(epoch FROM max(received_at)) FROM network_runs
        WHERE network_id IN (n.id, ${EVERY_NETWORK}) AND lane = 'failed'),
      (SELECT string_agg(concat('|', d.id, '|', extract(epoch FROM d.updated_at)), '' ORDER BY d.id) FROM destinations d
        WHERE d.user_id IN (SELECT user_id FROM alert_rules WHERE network_id = n.id AND active)))) AS inputs`

  // A run for every network is left out if this network dropped it.
  const historyColumns = sql`coalesce(s.watched_since, n.first_rule_at, now()) AS "watchedSince", (
    SELECT coalesce(jsonb_agg(latest.run), '[]')
    FROM unnest(ARRAY[n.id, ${EVERY_NETWORK}]) AS filed (id), unnest(ARRAY['pipeline', 'future', 'failed']) AS lanes (lane),
    LATERAL (
      SELECT ${runJson} AS run FROM network_runs r
      WHERE r.network_id = filed.id AND r.lane = lanes.lane AND (filed.id = n.id OR NOT EXISTS (
        SELECT FROM network_runs newer WHERE newer.network_id = n.id AND ${isNewer}))
      ORDER BY r.received_at DESC, r.ran_at DESC LIMIT 1) latest) AS runs`

  const ofValidNetworks = <A extends { readonly networkId: string }>(rows: ReadonlyArray<A>): ReadonlyArray<A> =>
    rows.filter(({ networkId }) => isNetworkId(networkId))

  return RunRepo.of({
    admit: Effect.fn("RunRepo.admit")(function* (run, networkIds) {
      yield* insert(run, networkIds, run.lane === "failed")
      // A statement of its own, so that it also sees what another replica inserted meanwhile.
      const rows = yield* admitted(sql`
        SELECT network_id, is_settled FROM network_runs
        WHERE network_id IN (SELECT jsonb_array_elements_text(${asJson(sql, networkIds)})) AND run_key = ${run.key}`)
      const stored = new Set(rows.map((row) => row.network_id))
      return {
        open: rows.filter((row) => !row.is_settled).map((row) => row.network_id),
        late: networkIds.filter((id) => !stored.has(id)),
      }
    }, withQueryTimeout),

    admitForAll: Effect.fn("RunRepo.admitForAll")((run) => withQueryTimeout(insert(run, [EVERY_NETWORK], true))),

    openRun: Effect.fn("RunRepo.openRun")(function* ({ networkId, runKey }) {
      const [open] = yield* openRuns(sql`
        SELECT ${runJson} AS run FROM network_runs r
        WHERE network_id = ${networkId} AND run_key = ${runKey} AND NOT is_settled AND NOT EXISTS (
          SELECT FROM network_runs newer WHERE newer.network_id = r.network_id AND newer.period = r.period AND ${isNewer})`)
      return Option.fromNullishOr(open?.run)
    }, withQueryTimeout),

    settle: Effect.fn("RunRepo.settle")(function* ({ networkId, runKey }) {
      yield* sql`UPDATE network_runs SET is_settled = true WHERE network_id = ${networkId} AND run_key = ${runKey}`
    }, withQueryTimeout),

    stateOf: Effect.fn("RunRepo.stateOf")(function* (networkId: NetworkId) {
      const state = yield* Effect.flatMap(
        states(sql`
          SELECT n.id AS "networkId", ${reviewColumns}, ${historyColumns}, s.memory
          FROM ${networks(sql`SELECT ${networkId}::text`)}`),
        only,
      )
      return { ...state, memory: state.memory ?? BLANK_MEMORY }
    }, withQueryTimeout),

    reviewStates: withQueryTimeout(
      reviewStates(sql`SELECT n.id AS "networkId", ${reviewColumns} FROM ${watched}`),
    ).pipe(Effect.map(ofValidNetworks)),
    runHistories: withQueryTimeout(
      runHistories(sql`SELECT n.id AS "networkId", ${historyColumns} FROM ${watched}`),
    ).pipe(Effect.map(ofValidNetworks)),
  })
})

export const layer: Layer.Layer<RunRepo, never, SqlClient.SqlClient> = Layer.effect(RunRepo, make)
