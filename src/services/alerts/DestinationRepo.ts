import { Context, type Effect, type Result, Schema } from "effect"
import type { DestinationFields, StoredDestination } from "../../domain/alerts/Destination.ts"
import type { StorageError } from "../StorageError.ts"

/** Also the answer for another user's destination, so that its existence stays private. */
export class DestinationNotFound extends Schema.TaggedError<DestinationNotFound>()("DestinationNotFound", {}) {}

export class TooManyDestinations extends Schema.TaggedError<TooManyDestinations>()("TooManyDestinations", {}) {}

/** Users' chat rooms, pagers and webhooks. Each method touches only the rows of the users that it is given. */
export class DestinationRepo extends Context.Service<
  DestinationRepo,
  {
    /** Oldest first. */
    readonly list: (userIds: ReadonlyArray<string>) => Effect.Effect<ReadonlyArray<StoredDestination>, StorageError>
    readonly get: (userId: string, id: string) => Effect.Effect<StoredDestination, DestinationNotFound | StorageError>
    /** Refused if the user has `limit` destinations already. */
    readonly create: (
      userId: string,
      fields: DestinationFields,
      limit: number,
    ) => Effect.Effect<StoredDestination, TooManyDestinations | StorageError>
    /** No other edit comes between the read and the write. Moves `updated_at` only when a value changes. */
    readonly update: <E>(
      userId: string,
      id: string,
      change: (stored: StoredDestination) => Result.Result<DestinationFields, E>,
    ) => Effect.Effect<StoredDestination, E | DestinationNotFound | StorageError>
    readonly remove: (userId: string, id: string) => Effect.Effect<void, DestinationNotFound | StorageError>
  }
>()("celine-grid/services/alerts/DestinationRepo") {}
