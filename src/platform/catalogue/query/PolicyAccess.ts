import { Effect, Schema } from "effect"
import { type HttpClient, HttpClientRequest } from "effect/http"
import type { Principal } from "../../../domain/Principal.ts"
import { correlationIn } from "../../../lib/http/Correlation.ts"
import { Forbidden, Unauthorized, type Unavailable } from "../../../lib/http/Errors.ts"
import { withoutTrailingSlash } from "../../../lib/Strings.ts"
import { levelOf, userColumnsOf } from "../../governance/Rule.ts"
import type { Entry } from "../Entry.ts"
import type { Table } from "../Tables.ts"
import { Settings } from "../Variables.ts"
import { type Condition, conditionsOn, Filter } from "./Conditions.ts"
import { consult } from "./Neighbour.ts"

/** Gives the conditions under which a caller may read a dataset, or refuses it. */
export type Access = (
  entry: Entry,
  table: Table,
) => Effect.Effect<ReadonlyArray<Condition>, Unauthorized | Forbidden | Unavailable, Settings | HttpClient.HttpClient>

// An allowing answer must include `filters`, so that a missing field cannot expose every row.
const Answer = Schema.Union([
  Schema.Struct({ allowed: Schema.Literal(true), filters: Schema.Array(Filter) }),
  Schema.Struct({ allowed: Schema.Literal(false), reason: Schema.optionalKey(Schema.String) }),
])

/** Asks the policy service, with the caller's own token. */
export const accessByPolicy = (caller: Principal | undefined): Access =>
  Effect.fnUntraced(function* (entry, table) {
    const [level, userColumns] = [levelOf(entry.rule), userColumnsOf(entry.rule)]
    if (caller === undefined && (level !== "open" || userColumns.length > 0))
      return yield* new Unauthorized({ detail: `${entry.id} needs a token` })
    const forbidden = (why: string): Forbidden => new Forbidden({ detail: `You may not read ${entry.id}: ${why}` })

    const request = HttpClientRequest.post(
      `${withoutTrailingSlash((yield* Settings).POLICY_SERVICE_URL)}/dataset/filters`,
    ).pipe(
      HttpClientRequest.bodyJsonUnsafe({ dataset_id: entry.id, access_level: level }),
      HttpClientRequest.setHeaders({
        "x-source-service": "catalogue",
        "x-request-id": correlationIn(yield* Effect.context())?.request_id,
      }),
    )
    const answer = yield* consult(
      "The policy service",
      caller?.token ? HttpClientRequest.bearerToken(request, caller.token) : request,
      Answer,
    )
    if (!answer?.allowed) return yield* forbidden(answer?.reason ?? "the policy service refuses the request")

    return yield* Effect.mapError(Effect.fromResult(conditionsOn(entry, table, answer.filters, caller?.id)), forbidden)
  })
