import { type Duration, Effect } from "effect"
import { Atom } from "effect/reactivity"
import type { AlertRule } from "../../domain/alerts/AlertRule.ts"
import type { NotificationSettings, SettingsChanges } from "../../domain/alerts/NotificationSettings.ts"
import type { History } from "../../http/api/NoticesApi.ts"
import type { MailboxEvent, MailSummary } from "../../platform/local/LocalApi.ts"
import { type Call, call } from "../api/Client.ts"
import { isUnderWay } from "../model/Deliveries.ts"
import type { EditedRule } from "../model/EditedRule.ts"
import { type Query, query, registry, stamp } from "./Atoms.ts"
import type { Job } from "./Hooks.ts"
import { changedAt, networkId } from "./Live.ts"

const HISTORY_PAGE = 20

/** When the user last changed something. */
const editedAt = Atom.keepAlive(Atom.make(0))

/** Runs a write, then reloads the rules, settings, history and mailbox. A failed write may have been applied too. */
export const change = <A>(request: Call<A>): Job<A> => Effect.ensuring(request, stamp(editedAt))

const isRecent = (time: number): boolean => Date.now() - time < 20_000

/**
 * A polled query, since a run's event comes before its alerts exist and deliveries have no events. It polls faster
 * after a run or an edit, and while `isUnsettled`.
 */
const polled = <A>(load: (get: Atom.AtomContext) => Call<A>, isUnsettled: (value: A) => boolean): Query<A> =>
  query(
    (get) => {
      get(changedAt)
      get(editedAt)
      return load(get)
    },
    (value): Duration.Input =>
      isRecent(registry.get(changedAt)) || isRecent(registry.get(editedAt))
        ? "1 second"
        : isUnsettled(value)
          ? "5 seconds"
          : "30 seconds",
  )

const edited = <A>(load: Call<A>): Query<A> =>
  query(
    (get) => {
      get(editedAt)
      return load
    },
    () => "1 minute",
  )

// Only edited fields are kept and sent, so that saving does not overwrite another field changed elsewhere. They are
// kept here so that they survive a switch of view.
export const settingsEdits: Atom.Writable<SettingsChanges> = Atom.keepAlive(Atom.make<SettingsChanges>({}))
export const ruleEdits: (ruleId: string) => Atom.Writable<Partial<EditedRule>> = Atom.family((_ruleId: string) =>
  Atom.keepAlive(Atom.make<Partial<EditedRule>>({})),
)

export const rules: Query<ReadonlyArray<AlertRule>> = edited(call(({ alerts }) => alerts.listRules()))

export const notificationSettings: Query<NotificationSettings> = edited(call(({ alerts }) => alerts.getSettings()))

const pageOf = (cursor: string | null): { readonly limit: number; readonly cursor?: string } => ({
  limit: HISTORY_PAGE,
  ...(cursor !== null && { cursor }),
})

const hasDeliveryUnderWay = ({ items }: History): boolean =>
  items.some(({ deliveries }) => deliveries.some((each) => isUnderWay(each, Date.now())))

export const history: (cursor: string | null) => Query<History> = Atom.family((cursor: string | null) =>
  polled(
    (get) =>
      Effect.flatMap(networkId(get), (network_id) =>
        call(({ notices }) => notices.history({ query: { ...pageOf(cursor), network_id } })),
      ),
    hasDeliveryUnderWay,
  ),
)

export const networkHistory: (cursor: string | null) => Query<History> = Atom.family((cursor: string | null) =>
  polled<History>(
    (get) =>
      Effect.flatMap(networkId(get), (network_id) =>
        call(({ team }) => team.history({ params: { network_id }, query: pageOf(cursor) })),
      ),
    hasDeliveryUnderWay,
  ),
)

export const mails: Query<ReadonlyArray<MailSummary>> = polled(
  () => call(({ local }) => local.mails()),
  () => false,
)

export const nudgingEvents: Query<ReadonlyArray<MailboxEvent>> = polled(
  () => call(({ local }) => local.mailbox()),
  () => false,
)
