import { Effect } from "effect"
import type { PolicyUnusable } from "../../../layers/rego/Sources.ts"
import { Conflict, NotFound, type Unavailable } from "../../../lib/http/Errors.ts"
import { databaseAway } from "../../../lib/http/Replies.ts"
import type { StorageError } from "../../../services/StorageError.ts"
import { BadRequest } from "../../shared/http/Errors.ts"
import { PolicyFailed } from "../api/Errors.ts"
import type { BadGrant, TooMany } from "../grants/Grant.ts"

// The reply to each failure, for `Effect.catchTags`.

export const badGrant = ({ message }: BadGrant): Effect.Effect<never, BadRequest> => new BadRequest({ detail: message })

export const tooManyStored = ({ message }: TooMany): Effect.Effect<never, Conflict> => new Conflict({ detail: message })

export const BREAKDOWNS: {
  readonly StorageError: (error: StorageError) => Effect.Effect<never, Unavailable>
  readonly PolicyUnusable: (error: PolicyUnusable) => Effect.Effect<never, PolicyFailed>
} = {
  StorageError: databaseAway,
  PolicyUnusable: () => new PolicyFailed({ detail: "Policy evaluation failed: the log has the cause" }),
}

export const found = <A>(item: A | undefined, what: string): Effect.Effect<A, NotFound> =>
  item === undefined ? new NotFound({ detail: `No such ${what}` }) : Effect.succeed(item)
