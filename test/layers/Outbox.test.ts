import { expect, it } from "@effect/vitest"
import { DateTime, Duration, Effect, Fiber, Latch, Layer, Option, Schedule } from "effect"
import { SqlClient } from "effect/sql"
import { judgeRun } from "../../src/actors/Evaluation.ts"
import { attempt } from "../../src/delivery/Attempt.ts"
import { layerChannels } from "../../src/delivery/ChannelList.ts"
import { makeNudgingChannel } from "../../src/delivery/channels/Nudging.ts"
import { makeWebhookChannel } from "../../src/delivery/channels/Webhook.ts"
import * as Worker from "../../src/delivery/OutboxWorker.ts"
import { catchUpAt, runOf } from "../../src/domain/PipelineRun.ts"
import * as NudgingMemory from "../../src/layers/memory/NudgingMemory.ts"
import * as AlertRepoPostgres from "../../src/layers/postgres/AlertRepoPostgres.ts"
import * as LinkTokensPostgres from "../../src/layers/postgres/LinkTokensPostgres.ts"
import * as NoticesPostgres from "../../src/layers/postgres/outbox/NoticesPostgres.ts"
import { prune } from "../../src/layers/postgres/outbox/Retention.ts"
import * as RunRepoPostgres from "../../src/layers/postgres/outbox/RunRepoPostgres.ts"
import { AlertRepo } from "../../src/services/alerts/AlertRepo.ts"
import { Channels } from "../../src/services/alerts/Channels.ts"
import { NoticeRepo } from "../../src/services/alerts/NoticeRepo.ts"
import { type Claim, Outbox, OutboxWorker } from "../../src/services/alerts/Outbox.ts"
import { RunRepo } from "../../src/services/alerts/RunRepo.ts"
import { Webhooks } from "../../src/services/alerts/Webhooks.ts"
import { AlertSettings } from "../../src/services/Settings.ts"
import { DtClient, DtError } from "../../src/services/twin/DtClient.ts"
import { layerMigratedDatabase } from "../support/database.ts"

const layer = layerChannels(Effect.all([makeNudgingChannel, makeWebhookChannel])).pipe(
  Layer.provideMerge([
    AlertRepoPostgres.layer,
    NoticesPostgres.layer,
    LinkTokensPostgres.layer,
    RunRepoPostgres.layer,
    NudgingMemory.layer,
    Layer.mock(Webhooks, { send: () => Effect.succeed({ status: "delivered" }) }),
    Layer.succeed(AlertSettings, {
      enabled: true,
      flow: "",
      namespace: "",
      horizonDays: 3,
      maxRunAge: undefined,
      allClearHold: Duration.zero,
      withReport: false,
      usesNudging: true,
      appUrl: "http://127.0.0.1",
      hasConsole: true,
      nudgingConcurrency: 64,
      replays: false,
      publishesEvents: false,
      eventsBroker: undefined,
    }),
  ]),
  Layer.provideMerge(layerMigratedDatabase),
)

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
  const { open } = yield* RunRepo.use((runs) => runs.admit(run, ["north"]))
  return { networkId: "north", runKey: run.key, isAdmitted: open.length > 0 }
})

const twinAt = (level: string) =>
  Layer.mock(DtClient, {
    view: (_, source) =>
      level === "down"
        ? Effect.fail(new DtError({ source, reason: { _tag: "TimedOut" } }))
        : Effect.succeed([{ risk_level: level, events: 1 }]),
  })

const judge = (timestamp: string, level: string) =>
  Effect.flatMap(admit(timestamp), (run) => Effect.provide(judgeRun(run), twinAt(level)))

const claim = (channel: string, free = 100, perReceiver?: number, busy: Array<Claim> = []) =>
  Outbox.use((outbox) => outbox.claim({ channel, free, perReceiver, busy }))
const settle = (claims: ReadonlyArray<Claim>, status: "delivered" | "failed" | "pending") =>
  Outbox.use((outbox) =>
    outbox.settle(claims.map(({ id, attempt }) => ({ id, attempt, status, error: null, pauseMillis: 3_600_000 }))),
  )

story("a late run is refused, but not for a wrong clock or a catch-up", function* () {
  const repo = yield* RunRepo
  yield* admit("2999-01-01T00:00:00Z")
  yield* repo.admit(catchUpAt(yield* DateTime.now), ["north"])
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
    (yield* Effect.forEach([yield* admit("2020-01-05T08:00:00Z"), today], repo.openRun)).map(Option.isSome),
  ).toEqual([true, false])
})

story("a clock that is hours fast silences none of the runs stamped after its own arrived", function* () {
  const inHours = (hours: number) => new Date(Date.now() + hours * 3_600_000).toISOString()
  yield* admit(inHours(5))
  yield* execute("UPDATE network_runs SET received_at = now() - interval '1 hour'")
  const [before, since] = [yield* admit(inHours(-2)), yield* admit(inHours(0))]
  yield* execute("UPDATE network_runs SET period = 'the same'")
  expect([before.isAdmitted, Option.isSome(yield* RunRepo.use((runs) => runs.openRun(since)))]).toEqual([false, true])
})

story("a hazard for which no line has a rating is shown as unjudged, once", function* () {
  yield* addRule()
  const unrated = Layer.mock(DtClient, { view: () => Effect.succeed([{ risk_level: null, events: 9 }]) })
  for (const hour of [8, 9]) yield* Effect.provide(judgeRun(yield* admit(`2020-01-05T0${hour}:00:00Z`)), unrated)
  expect(yield* history).toMatchObject([{ reason: "evaluation_failed", risk_types: ["wind"] }])
})

story("an alert for an earlier period drops no all clear", function* () {
  yield* addRule()
  const delayed = yield* admit("2020-01-05T08:00:00Z")
  yield* judge("2020-01-06T08:00:00Z", "ALERT")
  yield* judge("2020-01-06T09:00:00Z", "NORMAL")
  const yesterdays = Layer.mock(DtClient, {
    view: (_, __, { dates }) =>
      Effect.succeed([{ risk_level: dates?.includes("2020-01-05") ? "ALERT" : "NORMAL", events: 1 }]),
  })
  yield* Effect.provide(judgeRun(delayed), yesterdays)
  expect(yield* claim("webhook", 9, 4)).toHaveLength(3)
})

story("two actors that judge at once raise one alert", function* () {
  yield* addRule()
  const runs = yield* Effect.forEach(["2020-01-05T08:00:00Z", "2020-01-05T08:00:00+00:00"], admit)
  yield* Effect.forEach(
    [...runs, ...runs, ...runs],
    (run) => Effect.retry(judgeRun(run), { while: ({ _tag }) => _tag === "JudgementConflict" }),
    { concurrency: "unbounded" },
  ).pipe(Effect.provide(twinAt("ALERT")))
  expect(yield* execute("SELECT channel FROM deliveries ORDER BY 1")).toEqual([["nudging"], ["webhook"]])
})

story("an actor that saw calm and then froze cannot clear the storm that its successor announced", function* () {
  yield* addRule()
  yield* judge("2020-01-05T08:00:00Z", "WARNING")
  const [hasLooked, thaw] = [yield* Latch.make(), yield* Latch.make()]
  const slowCalm = Layer.mock(DtClient, {
    view: () => hasLooked.open.pipe(Effect.andThen(thaw.await), Effect.as([{ risk_level: "NORMAL", events: 1 }])),
  })
  const frozen = yield* Effect.forkChild(Effect.provide(judgeRun(yield* admit("2020-01-05T09:00:00Z")), slowCalm))
  yield* hasLooked.await
  yield* judge("2020-01-05T10:00:00Z", "ALERT")
  yield* thaw.open
  expect((yield* Effect.flip(Fiber.join(frozen)))._tag).toBe("JudgementConflict")
  expect((yield* history).map(({ reason }) => reason)).toEqual(["escalation", "first_notice"])
  expect(yield* execute("SELECT count(*)::int FROM deliveries")).toEqual([[4]])
})

story("a run that waited an hour for its turn does not make a moment's failure of the twin look long", function* () {
  yield* addRule()
  const run = yield* admit("2020-01-05T08:00:00Z")
  yield* execute("UPDATE network_runs SET received_at = now() - interval '1 hour'")
  expect((yield* Effect.flip(Effect.provide(judgeRun(run), twinAt("down"))))._tag).toBe("RiskUnknown")
  expect(yield* history).toEqual([])
})

story("a run that the twin fails for a day is shown as failed", function* () {
  yield* addRule()
  expect((yield* Effect.flip(judge("2020-01-05T08:00:00Z", "down")))._tag).toBe("RiskUnknown")
  expect(yield* history).toEqual([])
  yield* execute("UPDATE network_runs SET received_at = now() - interval '25 hours'")
  yield* Effect.replicateEffect(judge("2020-01-05T08:00:00Z", "down"), 2)
  expect(yield* history).toMatchObject([
    { reason: "evaluation_failed", risk_types: ["wind"], deliveries: [{ channel: "webhook" }] },
  ])
  expect(yield* execute("SELECT is_settled FROM network_runs")).toEqual([[true]])
})

story("replicas that claim at once share the work, and no webhook takes more than its slots", function* () {
  yield* addRule()
  for (let day = 10; day < 19; day++) yield* judge(`2020-01-${day}T08:00:00Z`, "ALERT")
  for (const other of ["other 10", "other 11"]) yield* addRule(other)
  yield* judge("2020-01-19T08:00:00Z", "ALERT")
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
  for (const channel of (yield* Channels).all) {
    const results = yield* Effect.forEach(yield* claim(channel.name), (claimed) => attempt(channel, claimed))
    yield* Outbox.use((outbox) => outbox.settle(results))
  }
  expect(yield* NudgingMemory.SentAlerts).toEqual([])
  expect(yield* deliveries).toMatchObject([
    { status: "suppressed", attempts: 0 },
    { status: "suppressed", attempts: 0 },
  ])
  yield* execute("UPDATE alert_rules SET active = true")
  yield* judge("2020-01-05T09:00:00Z", "ALERT")
  expect(yield* claim("nudging")).toHaveLength(1)
})

story("an alert that is stopped just as its rule is resumed brings a review", function* () {
  yield* addRule()
  yield* judge("2020-01-05T08:00:00Z", "ALERT")
  yield* execute("UPDATE alert_rules SET active = false")
  const claimed = yield* claim("nudging")
  yield* execute("UPDATE alert_rules SET active = true")
  yield* judge("2020-01-05T09:00:00Z", "ALERT")
  const isUpToDate = RunRepo.use((runs) =>
    Effect.map(runs.stateOf("north"), (state) => state.inputs === state.judgedInputs),
  )
  expect(yield* isUpToDate).toBe(true)

  const nudging = yield* makeNudgingChannel
  const results = yield* Effect.forEach(claimed, (each) => attempt(nudging, each))
  yield* Outbox.use((outbox) => outbox.settle(results))
  expect([results[0]?.status, yield* isUpToDate]).toEqual(["stopped", false])
})

story("a shared alert goes out while any of its owners wants it", function* () {
  yield* addRule("one", "desk@example.org")
  yield* addRule("two", "desk@example.org")
  yield* judge("2020-01-05T08:00:00Z", "ALERT")
  yield* execute("DELETE FROM alert_rules WHERE user_id = 'one'")
  yield* NoticeRepo.use((notices) => notices.stopUnwanted("one"))
  expect((yield* deliveries).map(({ status }) => status)).toEqual(["pending", "suppressed"])
})

story("an unsent alert goes out for an owner who joined it later, although the first has left", function* () {
  yield* addRule("one", "desk@example.org")
  yield* judge("2020-01-05T08:00:00Z", "ALERT")
  yield* addRule("two", "desk@example.org")
  yield* judge("2020-01-05T09:00:00Z", "ALERT")
  yield* execute("DELETE FROM alert_rules WHERE user_id = 'one'")
  expect(yield* claim("nudging")).toMatchObject([{ rules: [{ active: true }] }])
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
    ["notification_log", "created_at"],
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

story("pruning keeps a network's latest run, and a problem that still stands", function* () {
  yield* addRule()
  const silent = Layer.mock(DtClient, { view: () => Effect.succeed([]) })
  yield* Effect.provide(judgeRun(yield* admit("2020-01-05T08:00:00Z")), silent)
  yield* settle(yield* claim("webhook"), "delivered")
  for (const table of ["notices", "deliveries", "notification_log"])
    yield* execute(`UPDATE ${table} SET created_at = now() - interval '31 days'`)
  yield* execute("UPDATE network_runs SET received_at = now() - interval '31 days'")
  yield* prune(30)
  expect([yield* history, yield* execute("SELECT count(*)::int FROM network_runs")]).toEqual([[], [[1]]])
  yield* judge("2020-03-01T08:00:00Z", "NORMAL")
  expect(yield* history).toMatchObject([{ reason: "forecast_restored", deliveries: [{ channel: "webhook" }] }])
})

story(
  "the worker outlives a defect, sends on its other channels meanwhile, and says that it is in trouble",
  function* () {
    yield* addRule()
    yield* judge("2020-01-05T08:00:00Z", "ALERT")
    const real = yield* Outbox
    let isBroken = true
    const faulty = Layer.succeed(Outbox, {
      ...real,
      claim: (capacity) => (isBroken && capacity.channel === "nudging" ? Effect.die("a bug") : real.claim(capacity)),
    })
    const becomes = (expected: string) =>
      Effect.all([OutboxWorker.use((worker) => worker.isRunning), deliveries]).pipe(
        Effect.map(([isRunning, all]) => [isRunning, ...all.map(({ status }) => status)].join()),
        Effect.repeat({ until: (state) => state === expected, schedule: Schedule.spaced("20 millis") }),
      )
    yield* Effect.gen(function* () {
      yield* becomes("false,pending,delivered")
      isBroken = false
      yield* becomes("true,delivered,delivered")
    }).pipe(Effect.provide(Layer.provide(Worker.layer, faulty)))
    expect(yield* NudgingMemory.SentAlerts).toHaveLength(1)
  },
)
