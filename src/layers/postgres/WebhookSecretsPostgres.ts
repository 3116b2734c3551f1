import { Array as Arr, Duration, Effect, Redacted, Schema } from "effect"
import type { SqlClient } from "effect/sql"
import { MAX_OLD_SECRETS, newWebhookSecret, ROTATION_OVERLAP } from "../../domain/alerts/WebhookSecret.ts"
import { inTurn, rowsOf } from "../../lib/sql/Query.ts"
import type { AlertRepo } from "../../services/alerts/AlertRepo.ts"
import { withQueryTimeout } from "./QueryTimeout.ts"

const secrets = rowsOf(Schema.Struct({ secret: Schema.RedactedFromValue(Schema.String) }))

/** The part of `AlertRepo` that keeps webhook secrets. */
export const makeWebhookSecrets = (
  sql: SqlClient.SqlClient,
): Pick<AlertRepo["Service"], "webhookSecrets" | "rotateWebhookSecret"> => {
  const valid = (userId: string) =>
    secrets(sql`
      SELECT secret FROM webhook_secrets WHERE user_id = ${userId} AND (expires_at IS NULL OR expires_at > now())
      ORDER BY expires_at DESC NULLS FIRST LIMIT ${1 + MAX_OLD_SECRETS}`).pipe(Effect.map(Arr.map((row) => row.secret)))

  const add = (userId: string, secret: Redacted.Redacted) =>
    sql`INSERT INTO webhook_secrets (user_id, secret) VALUES (${userId}, ${Redacted.value(secret)}) ON CONFLICT DO NOTHING`

  return {
    webhookSecrets: Effect.fn("AlertRepo.webhookSecrets")(function* (userId) {
      const stored = yield* valid(userId)
      if (Arr.isReadonlyArrayNonEmpty(stored)) return stored
      yield* inTurn(sql, `secrets ${userId}`, add(userId, newWebhookSecret()))
      const made = yield* valid(userId)
      return Arr.isReadonlyArrayNonEmpty(made) ? made : yield* Effect.die("A webhook secret was not stored")
    }, withQueryTimeout),

    rotateWebhookSecret: Effect.fn("AlertRepo.rotateWebhookSecret")(function* (userId) {
      const secret = newWebhookSecret()
      const retire = sql`
        UPDATE webhook_secrets SET expires_at = clock_timestamp() + ${Duration.toSeconds(ROTATION_OVERLAP)}::int * interval '1 second'
        WHERE user_id = ${userId} AND expires_at IS NULL`
      yield* inTurn(sql, `secrets ${userId}`, Effect.andThen(retire, add(userId, secret)))
      return secret
    }, withQueryTimeout),
  }
}
