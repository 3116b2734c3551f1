import { DateTime, Effect, Layer, Option } from "effect"
import type {
  HistoryItem,
  NetworkHistoryItem,
  NewNotice,
  NewNudge,
  PastNotice,
  Plan,
} from "../../domain/notices/Notice.ts"
import { NoticeNotFound, NoticeRepo, type Owner } from "../../services/alerts/NoticeRepo.ts"
import { Nudging } from "../../services/alerts/Nudging.ts"

type Delivery = HistoryItem["deliveries"][number]

const make = Effect.gen(function* () {
  const nudging = yield* Nudging
  const periods = new Map<string, string>()
  const notices: Array<NewNotice & { readonly createdAt: string }> = []
  const nudges = new Map<string | null, NewNudge & { readonly delivery: Delivery }>()

  const send = Effect.fnUntraced(function* (nudge: NewNudge, attempts: number) {
    const outcome = yield* Effect.match(nudging.send(nudge.alert), {
      onSuccess: (receipt) => ({
        status: receipt.status,
        last_error: receipt.status === "suppressed" ? receipt.why : null,
      }),
      onFailure: ({ message }) => ({ status: "failed", last_error: message }) as const,
    })
    nudges.set(nudge.alert.id, { ...nudge, delivery: { id: nudge.alert.id, channel: "nudging", attempts, ...outcome } })
  })

  const store = Effect.fnUntraced(function* (plan: Plan) {
    const createdAt = DateTime.formatIso(yield* DateTime.now)
    notices.push(...plan.notices.map((notice) => ({ ...notice, createdAt })))
    for (const nudge of plan.nudges) yield* send(nudge, 1)
    return plan
  })

  const pastOf = (networkId: string): ReadonlyArray<PastNotice> =>
    notices
      .filter((notice) => notice.networkId === networkId)
      .toSorted((a, b) => a.period.localeCompare(b.period))
      .map((notice) => {
        const nudge = nudges.get(notice.nudgeId)
        return {
          ...notice,
          nudge: nudge ? { id: nudge.alert.id, levels: nudge.levels, isStopped: false } : null,
          isWebhookStopped: false,
        }
      })

  const itemsOf = (owner: Owner): ReadonlyArray<HistoryItem> =>
    itemsWhere((notice) => notice.userId === owner.id && owner.networks.includes(notice.networkId))

  const itemsWhere = (holds: (notice: NewNotice) => boolean): ReadonlyArray<NetworkHistoryItem> =>
    notices
      .filter(holds)
      .toReversed()
      .map(({ id, userId, networkId, period, reason, hazards, levels, ruleIds, createdAt, nudgeId }) => ({
        id,
        user_id: userId,
        network_id: networkId,
        period,
        reason,
        risk_types: hazards,
        levels,
        rule_ids: ruleIds,
        trace_id: null,
        created_at: createdAt,
        deliveries: Option.toArray(Option.fromNullishOr(nudges.get(nudgeId)?.delivery)),
      }))

  const find = (owner: Owner, id: string | undefined): Effect.Effect<HistoryItem, NoticeNotFound> =>
    Effect.suspend(() =>
      Effect.mapError(Effect.fromNullishOr(itemsOf(owner).find((item) => item.id === id)), () => new NoticeNotFound()),
    )

  return NoticeRepo.of({
    admit: (run, networkIds) =>
      Effect.as(
        Effect.sync(() => periods.set(run.key, run.period)),
        networkIds,
      ),
    openRun: ({ runKey }) =>
      Effect.map(DateTime.now, (receivedAt) =>
        Option.map(Option.fromNullishOr(periods.get(runKey)), (period) => ({ period, receivedAt })),
      ),
    record: ({ networkId }, plan) => Effect.suspend(() => store(plan(pastOf(networkId)))),
    recordTest: (owner, plan) => Effect.andThen(store(plan), Effect.orDie(find(owner, plan.notices[0]?.id))),
    history: (owner, { after, limit }) =>
      Effect.sync(() => {
        const items = itemsOf(owner)
        return items.slice(items.findIndex((item) => item.id === after) + 1).slice(0, limit)
      }),
    networkHistory: (networkId, { after, limit }) =>
      Effect.sync(() => {
        const items = itemsWhere((notice) => notice.networkId === networkId)
        return items.slice(items.findIndex((item) => item.id === after) + 1).slice(0, limit)
      }),
    retry: Effect.fnUntraced(function* (owner, noticeId) {
      const nudge = nudges.get((yield* find(owner, noticeId)).deliveries[0]?.id ?? null)
      if (nudge?.delivery.status === "failed") yield* send(nudge, nudge.delivery.attempts + 1)
      return yield* find(owner, noticeId)
    }),
    stopUnwanted: () => Effect.void,
  })
})

/** For `TestGrid`. It has no outbox: an alert gets one attempt as it is stored, no run is late, and no webhook is called. */
export const layer: Layer.Layer<NoticeRepo, never, Nudging> = Layer.effect(NoticeRepo, make)
