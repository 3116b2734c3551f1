import { Effect, Schema } from "effect"
import { HttpApiEndpoint, HttpApiGroup, OpenApi } from "effect/http-api"
import { SqlClient } from "effect/sql"
import { withQueryTimeout } from "../../../layers/postgres/QueryTimeout.ts"
import { Unavailable } from "../../../lib/http/Errors.ts"
import { databaseAway } from "../../../lib/http/Replies.ts"

const Status = Schema.Struct({ status: Schema.Literal("ok") })

export class ProbesApi extends HttpApiGroup.make("system").add(
  HttpApiEndpoint.get("health", "/health", { success: Status }).annotate(OpenApi.Summary, "The process is alive"),
  HttpApiEndpoint.get("ready", "/ready", { success: Status, error: Unavailable }).annotate(
    OpenApi.Summary,
    "Its database answers",
  ),
) {}

const OK = { status: "ok" } as const

export const probes = {
  health: (): Effect.Effect<typeof OK> => Effect.succeed(OK),
  ready: (): Effect.Effect<typeof OK, Unavailable, SqlClient.SqlClient> =>
    SqlClient.SqlClient.use((sql) => withQueryTimeout(sql`SELECT 1`)).pipe(Effect.as(OK), Effect.catch(databaseAway)),
}
