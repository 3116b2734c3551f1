import { Effect } from "effect"
import type { SqlError } from "effect/sql"
import { StorageError } from "../../services/StorageError.ts"

const QUERY_TIMEOUT = "10 seconds"

/** Puts a time limit on database work, and turns its failures into `StorageError`. */
export const withQueryTimeout = <A, R>(
  work: Effect.Effect<A, SqlError.SqlError, R>,
): Effect.Effect<A, StorageError, R> =>
  work.pipe(
    Effect.timeout(QUERY_TIMEOUT),
    Effect.mapError((cause) => new StorageError({ cause })),
  )
