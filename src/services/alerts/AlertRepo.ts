import { type Array as Arr, Context, type Effect, type Redacted, Schema } from "effect"
import type { ActiveRule, Actor, AlertRule, NewRule, RuleChanges } from "../../domain/alerts/AlertRule.ts"
import type { SettingsChanges, StoredSettings } from "../../domain/alerts/NotificationSettings.ts"
import type { AdminAction, AuditEntry } from "../../domain/alerts/RuleAudit.ts"
import type { NetworkId } from "../../domain/NetworkId.ts"
import type { StorageError } from "../StorageError.ts"

/** Also the answer for another user's rule, so that its existence stays private. */
export class RuleNotFound extends Schema.TaggedError<RuleNotFound>()("RuleNotFound", { ruleId: Schema.String }) {}

export class TooManyRules extends Schema.TaggedError<TooManyRules>()("TooManyRules", {}) {}

export class PausedByOwner extends Schema.TaggedError<PausedByOwner>()("PausedByOwner", {}) {}

export interface AdminRequest {
  readonly action: AdminAction
  readonly actor: Actor
  readonly networkId: NetworkId
  readonly ruleId: string
}

/** Up to `limit` items, from just after the one whose id is `after`. */
export interface PageRequest {
  readonly after: string | undefined
  readonly limit: number
}

/** Rules and notification settings. A method that takes a user id touches that user's rows only. */
export class AlertRepo extends Context.Service<
  AlertRepo,
  {
    /** Oldest first. */
    readonly listRules: (userId: string) => Effect.Effect<ReadonlyArray<AlertRule>, StorageError>
    readonly getRule: (userId: string, ruleId: string) => Effect.Effect<AlertRule, RuleNotFound | StorageError>
    /** Refused if the owner has `limit` rules already. */
    readonly createRule: (rule: NewRule, limit?: number) => Effect.Effect<AlertRule, TooManyRules | StorageError>
    /** Moves `updated_at` only when a value changes. Resuming the rule, or moving it to another network, ends `paused_by`. */
    readonly updateRule: (
      userId: string,
      ruleId: string,
      changes: RuleChanges,
    ) => Effect.Effect<AlertRule, RuleNotFound | StorageError>
    readonly deleteRule: (userId: string, ruleId: string) => Effect.Effect<void, RuleNotFound | StorageError>
    /** Every user's rules for the network, or one user's, oldest first. */
    readonly networkRules: (
      networkId: NetworkId,
      page: { readonly userId?: string | undefined; readonly offset: number; readonly limit: number },
    ) => Effect.Effect<ReadonlyArray<AlertRule>, StorageError>
    /** Changes any user's rule for the network, and writes the audit log in the same transaction if anything changed. */
    readonly administerRule: (
      request: AdminRequest,
    ) => Effect.Effect<
      { readonly rule: AlertRule; readonly isChanged: boolean },
      RuleNotFound | PausedByOwner | StorageError
    >
    /** What administrators did to the rules of these networks, or to one owner's rules there, newest first. */
    readonly auditLog: (
      whose: { readonly networks: ReadonlyArray<NetworkId>; readonly ownerId?: string },
      page: PageRequest,
    ) => Effect.Effect<ReadonlyArray<AuditEntry>, StorageError>
    /** Stores blank settings for a user who has none. */
    readonly getSettings: (userId: string) => Effect.Effect<StoredSettings, StorageError>
    /** Moves `updated_at` only when a setting changes, and not for `locale` or `email`. */
    readonly updateSettings: (userId: string, changes: SettingsChanges) => Effect.Effect<StoredSettings, StorageError>
    /** The current secret, created if there is none, followed by replaced secrets that have not expired yet. */
    readonly webhookSecrets: (
      userId: string,
    ) => Effect.Effect<Arr.NonEmptyReadonlyArray<Redacted.Redacted>, StorageError>
    readonly rotateWebhookSecret: (userId: string) => Effect.Effect<Redacted.Redacted, StorageError>
    /** The networks that have an active rule. */
    readonly watchedNetworks: Effect.Effect<ReadonlyArray<NetworkId>, StorageError>
    /** Every user's active rules for the network, oldest first. */
    readonly activeRules: (networkId: NetworkId) => Effect.Effect<ReadonlyArray<ActiveRule>, StorageError>
    readonly isUp: Effect.Effect<boolean>
  }
>()("celine-grid/services/alerts/AlertRepo") {}
