import { Effect, Layer } from "effect"
import { SqlClient } from "effect/sql"
import { BrokerGaps } from "../../services/BrokerGaps.ts"
import { withQueryTimeout } from "./QueryTimeout.ts"

export const layer: Layer.Layer<BrokerGaps, never, SqlClient.SqlClient> = Layer.effect(
  BrokerGaps,
  Effect.map(SqlClient.SqlClient, (sql) =>
    BrokerGaps.of({
      open: (clientId) =>
        withQueryTimeout(
          sql`INSERT INTO broker_gaps (client_id) VALUES (${clientId}) ON CONFLICT DO NOTHING RETURNING 1`,
        ).pipe(Effect.map((inserted) => inserted.length === 0)),
      close: (clientId) => Effect.asVoid(withQueryTimeout(sql`DELETE FROM broker_gaps WHERE client_id = ${clientId}`)),
    }),
  ),
)
