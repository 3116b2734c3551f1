import { randomUUID } from "node:crypto"
import { expect, it } from "@effect/vitest"
import { DateTime, Effect, Layer, Option } from "effect"
import { SqlClient } from "effect/sql"
import { evaluate } from "../../src/actors/Evaluation.ts"
import type { Channel } from "../../src/domain/notices/Notice.ts"
import { catchUpAt, runOf } from "../../src/domain/PipelineRun.ts"
import * as AlertRepoPostgres from "../../src/layers/database/AlertRepoPostgres.ts"
import * as NoticesPostgres from "../../src/layers/outbox/NoticesPostgres.ts"
import { prune } from "../../src/layers/outbox/Retention.ts"
import { AlertRepo } from "../../src/services/alerts/AlertRepo.ts"
import { NoticeRepo } from "../../src/services/alerts/NoticeRepo.ts"
import { type Claim, Outbox } from "../../src/services/alerts/Outbox.ts"
import { AlertSettings } from "../../src/services/Settings.ts"
import { DtClient, DtError } from "../../src/services/twin/DtClient.ts"
import { layerMigratedDatabase } from "../support/database.ts"

const layer = Layer.mergeAll(
  AlertRepoPostgres.layer,
  NoticesPostgres.layer({ publishesEvents: false }),
  Layer.succeed(AlertSettings, {
    enabled: true,
    flow: "",
    namespace: "",
    horizonDays: 3,
    withReport: false,
    replays: false,
    publishesEvents: false,
    eventsBroker: undefined,
  }),
).pipe(Layer.provideMerge(layerMigratedDatabase))

const story = (name: string, body: () => Effect.gen.Return<void, unknown, Layer.Success<typeof layer>>) =>
  it.live(name, () => Effect.provide(Effect.gen(body), layer))

const owner = { id: "one", networks: ["north"] }
const execute = (statement: string) => SqlClient.SqlClient.use((sql) => sql.unsafe(statement).values)
const history = NoticeRepo.use((notices) => notices.history(owner, { after: undefined, limit: 100 }))
const deliveries = Effect.map(history, (items) => items.flatMap((item) => item.deliveries))

const addRule = (user_id = "one", recipients: string | null = null) =>
  AlertRepo.use((repo) =>
    Effect.andThen(
      repo.updateSettings(user_id, { webhook_url: "https://example.org" }),
      repo.createRule({
        user_id,
        network_id: "north",
        risk_types: ["wind"],
        threshold: "WARNING",
        recipients,
        active: true,
      }),
    ),
  )

const admit = Effect.fnUntraced(function* (timestamp: string) {
  const run = runOf(
    { namespace: "north", flow: "", status: "", run_id: "always the same", timestamp },
    yield* DateTime.now,
  )
  const admitted = yield* NoticeRepo.use((notices) => notices.admit(run, ["north"]))
  return { networkId: "north", runKey: run.key, isAdmitted: admitted.length > 0 }
})

const twinAt = (level: string) =>
  Layer.mock(DtClient, {
    view: (_, source) =>
      level === "down"
        ? Effect.fail(new DtError({ source, reason: { _tag: "TimedOut" } }))
        : Effect.succeed([{ risk_level: level, events: 1 }]),
  })

const judge = (timestamp: string, level: string) =>
  Effect.flatMap(admit(timestamp), (run) => Effect.provide(evaluate(run), twinAt(level)))

const claim = (channel: Channel, free = 100, perReceiver?: number, busy: Array<Claim> = []) =>
  Outbox.use((outbox) => outbox.claim({ channel, free, perReceiver, busy }))
const settle = (claims: ReadonlyArray<Claim>, status: "delivered" | "failed" | "pending") =>
  Outbox.use((outbox) =>
    outbox.settle(claims.map(({ id, attempt }) => ({ id, attempt, status, error: null, pauseMillis: 3_600_000 }))),
  )

story("a late run is refused, but not for a wrong clock or a catch-up", function* () {
  const notices = yield* NoticeRepo
  yield* admit("2999-01-01T00:00:00Z")
  yield* notices.admit(catchUpAt(yield* DateTime.now), ["north"])
  const stamps = [
    "2020-01-05T08:00:00Z",
    "2020-01-05T08:30:00+01:00",
    "2020-01-04T08:00:00Z",
    "2020-01-05T08:00:00Z",
    "2020-01-06T08:00:00Z",
  ]
  const runs = yield* Effect.forEach(stamps, admit)
  expect(runs.map((run) => run.isAdmitted)).toEqual([true, false, false, true, true])

  // A run that came in time stays open beside the next day's, and gives way to a newer one of its own day.
  const today = yield* admit("2020-01-06T08:00:00Z")
  yield* admit("2020-01-06T09:00:00Z")
  expect(
    (yield* Effect.forEach([yield* admit("2020-01-05T08:00:00Z"), today], notices.openRun)).map(Option.isSome),
  ).toEqual([true, false])
})

story("a clock that is hours fast silences none of the runs stamped after its own arrived", function* () {
  const inHours = (hours: number) => new Date(Date.now() + hours * 3_600_000).toISOString()
  yield* admit(inHours(5))
  yield* execute("UPDATE network_runs SET received_at = now() - interval '1 hour'")
  const [before, since] = [yield* admit(inHours(-2)), yield* admit(inHours(0))]
  yield* execute("UPDATE network_runs SET period = 'the same'")
  expect([before.isAdmitted, Option.isSome(yield* NoticeRepo.use((notices) => notices.openRun(since)))]).toEqual([
    false,
    true,
  ])
})

story("a hazard for which no line has a rating is shown as unjudged, once a period", function* () {
  yield* addRule()
  const unrated = Layer.mock(DtClient, { view: () => Effect.succeed([{ risk_level: null, events: 9 }]) })
  for (const hour of [8, 9]) yield* Effect.provide(evaluate(yield* admit(`2020-01-05T0${hour}:00:00Z`)), unrated)
  expect(yield* history).toMatchObject([{ reason: "evaluation_failed", risk_types: ["wind"] }])
})

story("an alert for an earlier period drops no all clear", function* () {
  yield* addRule()
  const delayed = yield* admit("2020-01-05T08:00:00Z")
  yield* judge("2020-01-06T08:00:00Z", "ALERT")
  yield* judge("2020-01-06T09:00:00Z", "NORMAL")
  yield* Effect.provide(evaluate(delayed), twinAt("ALERT"))
  expect(yield* claim("webhook", 9, 4)).toHaveLength(3)
})

story("two actors that judge at once raise one alert", function* () {
  yield* addRule()
  const runs = yield* Effect.forEach(["2020-01-05T08:00:00Z", "2020-01-05T08:00:00+00:00"], admit)
  yield* Effect.forEach([...runs, ...runs, ...runs], evaluate, { concurrency: "unbounded" }).pipe(
    Effect.provide(twinAt("ALERT")),
  )
  expect(yield* execute("SELECT channel FROM deliveries ORDER BY 1")).toEqual([["nudging"], ["webhook"]])
})

story("the database itself refuses a second copy of a notice, and keeps none of its deliveries", function* () {
  yield* addRule()
  yield* judge("2020-01-05T08:00:00Z", "ALERT")
  const notices = yield* NoticeRepo
  const copy = {
    id: randomUUID(),
    networkId: "north",
    period: "2020-01-05",
    userId: "one",
    audience: "owner:one",
    sequence: 1,
    reason: "first_notice",
    levels: {},
    hazards: [],
    ruleIds: [],
    nudgeId: null,
  } as const
  const data = {
    notice_id: "",
    reason: "",
    network_id: "",
    period: "",
    dates: [],
    risk_types: [],
    levels: {},
    rule_ids: [],
    operational_units: [],
    counts: {},
  }
  const webhook = { id: randomUUID(), event: { type: "grid.alert", timestamp: yield* DateTime.now, data } } as const
  const error = yield* Effect.flip(
    notices.record({ ...(yield* admit("2020-01-05T09:00:00Z")), settles: true }, () => ({
      notices: [{ ...copy, webhook }],
      nudges: [],
    })),
  )
  expect(error.cause).toMatchObject({ reason: { _tag: "UniqueViolation" } })
  expect(yield* execute("SELECT count(*)::int FROM deliveries")).toEqual([[2]])
})

story("a run that the twin fails for a day is shown as failed", function* () {
  yield* addRule()
  expect((yield* Effect.flip(judge("2020-01-05T08:00:00Z", "down")))._tag).toBe("RiskUnknown")
  expect(yield* history).toEqual([])
  yield* execute("UPDATE network_runs SET received_at = now() - interval '25 hours'")
  yield* Effect.replicateEffect(judge("2020-01-05T08:00:00Z", "down"), 2)
  expect(yield* history).toMatchObject([{ reason: "evaluation_failed", risk_types: ["wind"], deliveries: [] }])
})

story("replicas that claim at once share the work, and no webhook takes more than its slots", function* () {
  for (let index = 0; index < 12; index++)
    yield* addRule(index < 10 ? "one" : `other ${index}`, `m${index}@example.org`)
  yield* judge("2020-01-05T08:00:00Z", "ALERT")
  const ids = (yield* Effect.replicateEffect(claim("nudging", 4), 6, { concurrency: "unbounded" }))
    .flat()
    .map(({ id }) => id)
  expect([ids.length, new Set(ids).size]).toEqual([12, 12])

  const busy = yield* claim("webhook", 4, 3)
  expect(busy.map(({ receiver }) => receiver).toSorted()).toEqual(["one", "one", "other 10", "other 11"])
  expect(yield* claim("webhook", 100, 3, [...busy])).toHaveLength(1)
})

story("a lease that runs out passes on, and its old holder can then report success only", function* () {
  yield* addRule()
  yield* judge("2020-01-05T08:00:00Z", "ALERT")
  const expire = execute("UPDATE deliveries SET next_attempt_at = now()")
  const first = yield* claim("nudging")
  yield* expire
  yield* Outbox.use((outbox) => outbox.renew(first))
  expect(yield* claim("nudging")).toEqual([])

  yield* expire
  const second = yield* claim("nudging")
  expect(second).toMatchObject([{ id: first[0]?.id, payload: first[0]?.payload, attempt: 2 }])
  yield* settle(first, "failed")
  expect((yield* deliveries)[0]?.status).toBe("pending")
  yield* settle(first, "delivered")
  yield* settle(second, "failed")
  expect((yield* deliveries)[0]?.status).toBe("delivered")
})

story("a rule that is paused behind the API's back is still not sent, and fires again once resumed", function* () {
  yield* addRule()
  yield* judge("2020-01-05T08:00:00Z", "ALERT")
  yield* execute("UPDATE alert_rules SET active = false")
  expect([yield* claim("nudging"), yield* claim("webhook", 9, 4)]).toEqual([[], []])
  expect(yield* deliveries).toMatchObject([
    { status: "suppressed", attempts: 0 },
    { status: "suppressed", attempts: 0 },
  ])
  yield* execute("UPDATE alert_rules SET active = true")
  yield* judge("2020-01-05T09:00:00Z", "ALERT")
  expect(yield* claim("nudging")).toHaveLength(1)
})

story("a shared alert goes out while any of its owners wants it", function* () {
  yield* addRule("one", "desk@example.org")
  yield* addRule("two", "desk@example.org")
  yield* judge("2020-01-05T08:00:00Z", "ALERT")
  yield* execute("DELETE FROM alert_rules WHERE user_id = 'one'")
  yield* NoticeRepo.use((notices) => notices.stopUnwanted("one"))
  expect((yield* deliveries).map(({ status }) => status)).toEqual(["pending", "suppressed"])
})

story("an all clear cancels no alert, and is itself dropped once the storm is back", function* () {
  yield* addRule()
  for (const [hour, level] of ["ALERT", "NORMAL", "ALERT"].entries()) yield* judge(`2020-01-05T0${hour}:00:00Z`, level)
  expect((yield* claim("webhook", 9, 4)).map(({ payload }) => JSON.parse(payload).type)).toEqual([
    "grid.alert",
    "grid.alert",
  ])
  expect(yield* claim("nudging")).toHaveLength(2)
  expect((yield* history)[1]).toMatchObject({
    reason: "all_clear",
    deliveries: [{ channel: "webhook", status: "suppressed" }],
  })
})

story("pruning takes what is old and done, and nothing else", function* () {
  yield* addRule()
  yield* judge("2020-01-05T08:00:00Z", "ALERT")
  yield* settle([...(yield* claim("nudging")), ...(yield* claim("webhook"))], "delivered")
  yield* judge("2020-01-06T08:00:00Z", "ALERT")
  for (const [table, column] of [
    ["notices", "created_at"],
    ["deliveries", "created_at"],
    ["network_runs", "received_at"],
  ]) {
    yield* execute(`UPDATE ${table} SET ${column} = now() - interval '31 days'`)
  }
  yield* judge("2020-01-07T08:00:00Z", "NORMAL")
  yield* prune(30)
  expect((yield* history).map(({ period }) => period)).toEqual(["2020-01-07", "2020-01-06"])
  expect(
    yield* execute("SELECT (SELECT count(*)::int FROM deliveries), (SELECT count(*)::int FROM network_runs)"),
  ).toEqual([[3, 1]])
})
