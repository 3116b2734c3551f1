import { type Duration, Effect } from "effect"
import { Atom } from "effect/reactivity"
import type { AlertRule } from "../../domain/alerts/AlertRule.ts"
import type { NotificationSettings, SettingsChanges } from "../../domain/alerts/NotificationSettings.ts"
import type { DraftRule } from "../../domain/alerts/Preview.ts"
import type { History } from "../../http/api/NoticesApi.ts"
import type { MailboxEvent } from "../../platform/local/LocalApi.ts"
import { type Call, call } from "../api/Client.ts"
import { type Query, query, registry, stamp } from "./Atoms.ts"
import type { Job } from "./Hooks.ts"
import { changedAt, me } from "./Live.ts"
import { networkOf } from "./Location.ts"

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
export const ruleEdits: (ruleId: string) => Atom.Writable<Partial<DraftRule>> = Atom.family((_ruleId: string) =>
  Atom.keepAlive(Atom.make<Partial<DraftRule>>({})),
)

export const rules: Query<ReadonlyArray<AlertRule>> = edited(call(({ alerts }) => alerts.listRules()))

export const notificationSettings: Query<NotificationSettings> = edited(call(({ alerts }) => alerts.getSettings()))

export const history: (cursor: string | null) => Query<History> = Atom.family((cursor: string | null) =>
  polled(
    (get) =>
      Effect.flatMap(get.result(me), (identity) => {
        const page = { limit: HISTORY_PAGE, ...(cursor !== null && { cursor }) }
        return call(({ notices }) => notices.history({ query: { ...page, network_id: networkOf(identity) } }))
      }),
    ({ items }) => items.some(({ deliveries }) => deliveries.some(({ status }) => status === "pending")),
  ),
)

export const mailbox: Query<ReadonlyArray<MailboxEvent>> = polled(
  () => call(({ local }) => local.mailbox()),
  () => false,
)
