import { Duration, Effect, Exit, Layer, Schema } from "effect"
import { SqlClient } from "effect/sql"
import { signedTokens } from "../../lib/SignedTokens.ts"
import { only, rowsOf } from "../../lib/sql/Query.ts"
import { LinkTokens } from "../../services/alerts/LinkTokens.ts"
import { withQueryTimeout } from "./QueryTimeout.ts"

const keys = rowsOf(Schema.Struct({ secret: Schema.RedactedFromValue(Schema.String) }))

/** Signs with the key that the migration made, so that every replica accepts every link, with no setting. */
export const layer: Layer.Layer<LinkTokens, never, SqlClient.SqlClient> = Layer.effect(
  LinkTokens,
  Effect.gen(function* () {
    const sql = yield* SqlClient.SqlClient
    const key = withQueryTimeout(keys(sql`SELECT secret FROM link_key`)).pipe(
      Effect.flatMap(only),
      Effect.map(({ secret }) => secret),
    )
    // Read again now and then, so that replacing the key ends all links without a restart.
    return signedTokens(yield* Effect.cachedWithTTL(key, (exit) => (Exit.isSuccess(exit) ? "1 minute" : Duration.zero)))
  }),
)
