import { Effect } from "effect"
import { HttpServerRequest, HttpServerResponse } from "effect/http"
import { HttpApiBuilder } from "effect/http-api"
import { afterBearer, type Refusal } from "../../../lib/http/BearerToken.ts"
import { Callers, rateKeyOf } from "../../shared/http/Callers.ts"
import { PolicyEngine } from "../../shared/PolicyEngine.ts"
import { PolicyApi } from "../api/Api.ts"
import { BrokerRefusal, type Login } from "../api/MqttApi.ts"

const ACCESSES = ["read", "write", "subscribe"]

const looksLikeToken = (text: string | null | undefined): boolean => /^[\w-]+\.[\w-]+\.[\w-]+$/.test(text ?? "")

const answer = Effect.fnUntraced(function* ({ username, password }: Login, name: string, topic: string) {
  const request = yield* HttpServerRequest.HttpServerRequest
  const { verify, withinRate } = yield* Callers
  const token = afterBearer(request.headers.authorization) || [password, username].find(looksLikeToken)
  const caller = token
    ? yield* Effect.mapError(verify(token), ({ detail }: Refusal) => new BrokerRefusal({ reason: detail }))
    : undefined
  const decided = PolicyEngine.use((engine) =>
    engine.decide("topic", caller, { resource: { type: "topic", id: topic }, action: { name } }),
  )
  return yield* withinRate(
    rateKeyOf(caller, request),
    Effect.flatMap(decided, ({ allow, reason }) =>
      allow ? Effect.succeed(HttpServerResponse.jsonUnsafe({ ok: true, reason })) : new BrokerRefusal({ reason }),
    ),
  )
})

export const layer = HttpApiBuilder.group(PolicyApi, "mqtt", (handlers) =>
  handlers.handleAll({
    user: ({ payload }) => answer(payload, "connect", ""),
    superuser: ({ payload }) => answer(payload, "superuser", ""),
    acl: ({ payload }) =>
      answer(payload, ACCESSES.filter((_, bit) => payload.acc & (1 << bit)).join("+"), payload.topic),
  }),
)
