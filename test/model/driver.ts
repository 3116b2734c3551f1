// The real service on a real database, between a stand-in twin and receivers that record what they are sent.
import * as NodeServices from "@effect/platform-node/NodeServices"
import { Clock, Duration, Effect, Layer, Redacted, References } from "effect"
import { SqlClient } from "effect/sql"
import { judgeRun, review } from "../../src/actors/Evaluation.ts"
import { requestDueReviews } from "../../src/actors/Reviews.ts"
import { attempt } from "../../src/delivery/Attempt.ts"
import * as ChannelList from "../../src/delivery/channels/index.ts"
import type { RuleChanges } from "../../src/domain/alerts/AlertRule.ts"
import * as DestinationRepoMemory from "../../src/layers/memory/DestinationRepoMemory.ts"
import * as RunFeedMemory from "../../src/layers/memory/RunFeedMemory.ts"
import * as AlertRepoPostgres from "../../src/layers/postgres/AlertRepoPostgres.ts"
import * as LinkTokensPostgres from "../../src/layers/postgres/LinkTokensPostgres.ts"
import * as NoticesPostgres from "../../src/layers/postgres/outbox/NoticesPostgres.ts"
import * as RunRepoPostgres from "../../src/layers/postgres/outbox/RunRepoPostgres.ts"
import * as MailerSmtp from "../../src/layers/smtp/MailerSmtp.ts"
import { migrate } from "../../src/lib/sql/Migrations.ts"
import { AlertRepo } from "../../src/services/alerts/AlertRepo.ts"
import { Channels } from "../../src/services/alerts/Channels.ts"
import { DeliveryError, type Receipt } from "../../src/services/alerts/Delivery.ts"
import { Networks, type ReviewRequest } from "../../src/services/alerts/Networks.ts"
import { NoticeRepo } from "../../src/services/alerts/NoticeRepo.ts"
import { Nudging } from "../../src/services/alerts/Nudging.ts"
import { Outbox } from "../../src/services/alerts/Outbox.ts"
import { type NetworkRun, RunRepo } from "../../src/services/alerts/RunRepo.ts"
import { Webhooks } from "../../src/services/alerts/Webhooks.ts"
import { Brokers } from "../../src/services/Broker.ts"
import { AlertSettings } from "../../src/services/Settings.ts"
import { DtClient } from "../../src/services/twin/DtClient.ts"
import { GridReads } from "../../src/services/twin/GridReads.ts"
import { takeIn } from "../../src/streams/RunIntake.ts"
import { connect, createDatabase, query } from "../support/database.ts"
import { type Attempt, type Judgement, mailboxOf, type Message } from "./observed.ts"
import { makeTwin } from "./twin.ts"
import { contentOf, readWebhook } from "./wire.ts"
import {
  type Event,
  EVERY_NETWORK,
  HOLD,
  HORIZON_DAYS,
  MAX_RUN_AGE,
  NETWORKS,
  OWNERS,
  type Rule,
  type World,
} from "./world.ts"

const FLOW = "grid-resilience-flow"
const TABLES = [
  "notification_log",
  "notices",
  "deliveries",
  "network_runs",
  "network_states",
  "alert_rules",
  "notification_settings",
]

/**
 * Retries and the age of rules go by the database's `now()`. Here that function reads the timeline's clock, so a seed
 * plays the same at any time of day.
 */
async function createDatabaseWithClock() {
  const url = await createDatabase()
  await query(url, "CREATE TABLE clock AS SELECT now() AS at")
  await query(url, "CREATE FUNCTION public.now() RETURNS timestamptz STABLE LANGUAGE sql AS 'SELECT at FROM clock'")
  await query(url, `ALTER DATABASE ${new URL(url).pathname.slice(1)} SET search_path = public, pg_catalog`)
  return url
}

export const layerDatabase = Layer.effectDiscard(migrate("grid")).pipe(
  Layer.provideMerge([Layer.unwrap(Effect.map(Effect.promise(createDatabaseWithClock), connect)), NodeServices.layer]),
)

const iso = (time: number) => new Date(time).toISOString()

const fieldsOf = (rule: Partial<Rule>): RuleChanges => ({
  ...(rule.network !== undefined && { network_id: rule.network }),
  ...(rule.hazards !== undefined && { risk_types: rule.hazards }),
  ...(rule.threshold !== undefined && { threshold: rule.threshold }),
  ...(rule.units !== undefined && { operational_units: rule.units }),
  ...(rule.recipients !== undefined && { recipients: rule.recipients }),
  ...(rule.active !== undefined && { active: rule.active }),
  ...(rule.mutedUntil !== undefined && { muted_until: rule.mutedUntil === null ? null : iso(rule.mutedUntil) }),
})

/** Starts the service afresh, in a world that the caller moves on. */
export const startService = Effect.fnUntraced(function* (world: World) {
  const sql = yield* SqlClient.SqlClient
  for (const table of TABLES) yield* sql`DELETE FROM ${sql(table)}`

  const rules = new Map<string, { readonly id: string; readonly owner: string }>()
  const nameOf = (id: string) => [...rules].find(([, rule]) => rule.id === id)?.[0] ?? id
  const attempts: Array<Attempt> = []
  /** The actors' mailboxes. A run that the twin could not answer for stays. */
  const openRuns: Array<NetworkRun> = []
  const reviews: Array<ReviewRequest> = []

  function receive(message: Message): Effect.Effect<Receipt, DeliveryError> {
    const answer = world.answerOf(message.channel === "mail" ? "mail" : message.to)
    attempts.push({ message, answer })
    if (answer === "takes") return Effect.succeed({ status: "delivered" })
    if (answer === "suppresses") return Effect.succeed({ status: "suppressed", why: answer })
    return Effect.fail(new DeliveryError({ message: answer, retryable: answer === "busy" }))
  }

  const twin = makeTwin(world)
  const clock = yield* Clock.Clock
  const services = yield* ChannelList.layer("0").pipe(
    Layer.provideMerge([
      AlertRepoPostgres.layer,
      NoticesPostgres.layer,
      LinkTokensPostgres.layer,
      MailerSmtp.layer(undefined),
      RunRepoPostgres.layer,
      RunFeedMemory.layer,
      Layer.succeed(DtClient, twin),
      Layer.mock(GridReads, { twin, stillFresh: () => undefined, expire: () => Effect.void }),
      Layer.succeed(Brokers, { defaultName: "none", byName: new Map() }),
      Layer.succeed(Networks, {
        judgeRun: (run) => Effect.sync(() => void openRuns.push(run)),
        review: (request) => Effect.sync(() => void reviews.push(request)),
      }),
      Layer.succeed(Nudging, {
        send: ({ id, reason, audience, networkId, period, ruleIds, hazards, units }) =>
          receive({
            id,
            kind: "alert",
            reason,
            channel: "mail",
            to: audience._tag === "Owner" ? audience.userId : mailboxOf(audience.addresses),
            network: networkId,
            period,
            rules: ruleIds.map(nameOf),
            hazards,
            units,
            problems: [],
          }),
      }),
      DestinationRepoMemory.layer,
      Layer.mock(Webhooks, {
        send: ({ id, url, body }) =>
          receive(readWebhook(id, new URL(Redacted.value(url)).pathname.slice(1), body, nameOf)),
      }),
      Layer.succeed(AlertSettings, {
        enabled: true,
        flow: FLOW,
        namespace: EVERY_NETWORK,
        horizonDays: HORIZON_DAYS,
        maxRunAge: Duration.millis(MAX_RUN_AGE),
        allClearHold: Duration.millis(HOLD),
        withReport: false,
        usesNudging: true,
        appUrl: "http://127.0.0.1",
        hasConsole: true,
        nudgingConcurrency: 64,
        replays: false,
        publishesEvents: false,
        eventsBroker: undefined,
      }),
      Layer.succeed(References.MinimumLogLevel, "None"),
      Layer.succeed(Clock.Clock, {
        currentTimeMillisUnsafe: () => world.now,
        currentTimeMillis: Effect.sync(() => world.now),
        currentTimeNanosUnsafe: () => BigInt(world.now) * 1_000_000n,
        currentTimeNanos: Effect.sync(() => BigInt(world.now) * 1_000_000n),
        monotonicTimeNanosUnsafe: () => clock.monotonicTimeNanosUnsafe(),
        monotonicTimeNanos: clock.monotonicTimeNanos,
        sleep: (duration) => clock.sleep(duration),
      }),
    ]),
    Layer.build,
  )

  const historyOf = (owner: string, limit: number) =>
    NoticeRepo.use((notices) => notices.history({ id: owner, networks: NETWORKS }, { after: undefined, limit }))

  const histories = Effect.fnUntraced(function* (limit: number) {
    const items = yield* Effect.forEach(OWNERS, (owner) => historyOf(owner, limit))
    return OWNERS.flatMap((owner, index) =>
      (items[index] ?? []).map((item) => ({
        ...contentOf(item, nameOf),
        id: item.id,
        owner,
        deliveries: item.deliveries,
      })),
    )
  })

  /** Does what the API or the broker would. Returns the deliveries that an owner asked to have tried again. */
  const apply = Effect.fnUntraced(function* (event: Event) {
    const [repo, notices] = [yield* AlertRepo, yield* NoticeRepo]
    yield* sql`UPDATE clock SET at = ${iso(world.now)}::text::timestamptz`
    if (event.type === "run") {
      const { namespace, status, id, stamp } = event.run
      yield* takeIn({ namespace, flow: FLOW, status, run_id: id, timestamp: iso(stamp) })
    } else if (event.type === "create") {
      const { name, owner, network, hazards, threshold, recipients, active } = event.rule
      const required = { user_id: owner, network_id: network, risk_types: hazards, threshold, recipients, active }
      rules.set(name, { owner, id: (yield* repo.createRule({ ...required, ...fieldsOf(event.rule) })).id })
    } else if (event.type === "edit" || event.type === "delete") {
      const rule = rules.get(event.name)
      if (rule === undefined) return []
      const change =
        event.type === "edit"
          ? repo.updateRule(rule.owner, rule.id, fieldsOf(event.changes))
          : repo.deleteRule(rule.owner, rule.id)
      yield* Effect.catchTag(
        Effect.andThen(change, notices.stopUnwanted(rule.owner)),
        "RuleNotFound",
        () => Effect.void,
      )
    } else if (event.type === "settings") {
      const { recipients, hasWebhook } = world.settingsOf(event.owner)
      const webhook_url = hasWebhook ? `https://example.org/${event.owner}` : null
      yield* repo.updateSettings(event.owner, { email_recipients: recipients, webhook_url })
    } else if (event.type === "restart") {
      for (const { networkId } of yield* RunRepo.use((runs) => runs.reviewStates))
        reviews.push({ networkId, key: "start", revision: null })
    } else if (event.type === "retry") {
      const failed = (yield* historyOf(event.owner, 1000))
        .filter(({ deliveries }) => deliveries.some(({ status }) => status === "failed"))
        .slice(0, 3)
      for (const { id } of failed) yield* notices.retry({ id: event.owner, networks: NETWORKS }, id)
      return failed.flatMap(({ deliveries }) =>
        deliveries.filter(({ status }) => status === "failed").map(({ id }) => id),
      )
    }
    return []
  })

  /** One attempt at each delivery that is due. */
  const emptyOutbox = Effect.gen(function* () {
    const outbox = yield* Outbox
    for (const channel of (yield* Channels).all.filter(({ name }) => name !== "broker")) {
      const claims = yield* outbox.claim({ channel: channel.name, free: 1000, perReceiver: undefined, busy: [] })
      if (claims.length > 0) yield* outbox.settle(yield* Effect.forEach(claims, (claim) => attempt(channel, claim)))
    }
    return attempts.splice(0)
  })

  /** Works through the runs and reviews that are waiting, and reports each judgement before the next. */
  const judge = Effect.fnUntraced(function* (report: (judgement: Judgement) => void) {
    const observe = Effect.fnUntraced(function* (network: string, run: string | undefined) {
      report({ network, run, attempts: yield* emptyOutbox, notices: yield* histories(20) })
    })
    for (const run of openRuns.splice(0)) {
      if ((yield* RunRepo.use((runs) => runs.openRun(run)))._tag === "None") continue
      yield* Effect.catchTag(judgeRun(run), "RiskUnknown", () => Effect.sync(() => openRuns.push(run)))
      yield* observe(run.networkId, /"(run-[^"]+)"/.exec(run.runKey)?.[1])
    }
    if (reviews.length === 0) yield* requestDueReviews
    for (const { networkId, revision } of reviews.splice(0)) {
      yield* review(networkId, revision)
      yield* observe(networkId, undefined)
    }
  })

  const provided = Effect.provideContext(services)
  return {
    apply: (event: Event) => provided(apply(event)),
    emptyOutbox: provided(emptyOutbox),
    judge: (report: (judgement: Judgement) => void) => provided(judge(report)),
    histories: provided(histories(1000)),
  }
})
