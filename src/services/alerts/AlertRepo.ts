import { type Array as Arr, Context, type Effect, type Redacted, Schema } from "effect"
import type { ActiveRule, AlertRule, NewRule, RuleChanges } from "../../domain/alerts/AlertRule.ts"
import type { NotificationSettings, SettingsChanges } from "../../domain/alerts/NotificationSettings.ts"
import type { NetworkId } from "../../domain/NetworkId.ts"
import type { StorageError } from "../StorageError.ts"

/** Also the answer for another user's rule, so that its existence stays private. */
export class RuleNotFound extends Schema.TaggedError<RuleNotFound>()("RuleNotFound", { ruleId: Schema.String }) {}

export class TooManyRules extends Schema.TaggedError<TooManyRules>()("TooManyRules", {}) {}

/** Rules and notification settings. A method that takes a user id touches that user's rows only. */
export class AlertRepo extends Context.Service<
  AlertRepo,
  {
    /** Oldest first. */
    readonly listRules: (userId: string) => Effect.Effect<ReadonlyArray<AlertRule>, StorageError>
    readonly getRule: (userId: string, ruleId: string) => Effect.Effect<AlertRule, RuleNotFound | StorageError>
    /** Refused if the owner has `limit` rules already. */
    readonly createRule: (rule: NewRule, limit?: number) => Effect.Effect<AlertRule, TooManyRules | StorageError>
    /** Moves `updated_at` only when a value changes. */
    readonly updateRule: (
      userId: string,
      ruleId: string,
      changes: RuleChanges,
    ) => Effect.Effect<AlertRule, RuleNotFound | StorageError>
    readonly deleteRule: (userId: string, ruleId: string) => Effect.Effect<void, RuleNotFound | StorageError>
    /** Stores blank settings for a user who has none. */
    readonly getSettings: (userId: string) => Effect.Effect<NotificationSettings, StorageError>
    readonly updateSettings: (
      userId: string,
      changes: SettingsChanges,
    ) => Effect.Effect<NotificationSettings, StorageError>
    /** The current secret, made if there is none, then those that a rotation has not yet retired. */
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
