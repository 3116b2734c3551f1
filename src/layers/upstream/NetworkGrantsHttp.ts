import { ByteSize, Cache, Clock, Data, Effect, Equal, Layer, Option, Schema } from "effect"
import { HttpClient, HttpClientRequest, HttpClientResponse, HttpIncomingMessage } from "effect/http"
import type { Principal } from "../../domain/Principal.ts"
import { explain } from "../../lib/Explain.ts"
import * as HttpTransport from "../../lib/transport/HttpTransport.ts"
import { type GrantAnswer, NetworkGrants } from "../../services/access/NetworkGrants.ts"

// A revoked grant ends an event stream within 4 s: these two times, plus the stream's check once a second.
const TIMEOUT = "1 second"
const KEPT = "2 seconds"

/** How long to skip the policy service after it gave no response, so that members' requests do not wait for it. */
const PAUSE_MILLIS = 2000

const CAPACITY = 20_000
const MAX_DENIALS_PER_TOKEN = 32

const Answer = Schema.Struct({ reason: Schema.Int, effect: Schema.optionalKey(Schema.String) })
const ANSWERS: Readonly<Record<number, GrantAnswer>> = { 0: "granted", 1: "denied", 3: "none" }

class Question extends Data.Class<{ readonly principal: Principal; readonly networkId: string }> {}

const questionOf = (principal: Principal, networkId: string): Question =>
  new Question({ principal: Equal.byReferenceUnsafe(principal), networkId })

const make = Effect.fnUntraced(function* (url: string) {
  const client = HttpClient.filterStatusOk(yield* HttpClient.HttpClient)
  const clock = yield* Clock.Clock
  const denials = new WeakMap<Principal, Set<string>>()
  let pausedUntil = 0

  const ask = ({ principal: { token }, networkId }: Question): Effect.Effect<GrantAnswer> =>
    token === undefined || clock.currentTimeMillisUnsafe() < pausedUntil
      ? Effect.succeed("unknown")
      : HttpClientRequest.post(`${url}/authz-check/v1/is-allowed`).pipe(
          HttpClientRequest.bearerToken(token),
          HttpClientRequest.bodyJsonUnsafe({ serviceName: "celine", action: "query:data", resource: networkId }),
          client.execute,
          Effect.flatMap(HttpClientResponse.schemaBodyJson(Answer)),
          Effect.provideService(HttpIncomingMessage.MaxBodySize, ByteSize.kibibytes(64)),
          Effect.map(({ reason, effect }) => (effect === "deny" ? "denied" : (ANSWERS[reason] ?? "unknown"))),
          Effect.timeout(TIMEOUT),
          Effect.catch((error) => {
            const status = error._tag === "HttpClientError" ? error.response?.status : undefined
            // Only a call without any response starts the pause, so that one caller cannot suspend everyone's grants by
            // provoking an error status. A 429 counts as denied, so that hitting the rate limit cannot bypass a denial.
            if (status === undefined) pausedUntil = clock.currentTimeMillisUnsafe() + PAUSE_MILLIS
            const answer: GrantAnswer = status === 429 ? "denied" : "unknown"
            return Effect.as(Effect.logWarning("The policy service gave no verdict", explain(error)), answer)
          }),
        )

  // While the policy service is down, grants stop applying, but known denials still apply.
  const lookUp = (question: Question): Effect.Effect<GrantAnswer> =>
    Effect.map(ask(question), (answer) => {
      const denied = denials.get(question.principal) ?? new Set<string>()
      if (answer === "unknown") return denied.has(question.networkId) ? "denied" : answer
      if (answer !== "denied") denied.delete(question.networkId)
      else if (denied.size < MAX_DENIALS_PER_TOKEN) denials.set(question.principal, denied.add(question.networkId))
      return answer
    })

  const answers = yield* Cache.make({ lookup: lookUp, capacity: CAPACITY, timeToLive: KEPT })
  const runSync = Effect.runSyncWith(yield* Effect.context<never>())
  return NetworkGrants.of({
    ask: (principal, networkId) => Cache.get(answers, questionOf(principal, networkId)),
    recall: (principal, networkId) =>
      Option.getOrUndefined(runSync(Cache.getSuccess(answers, questionOf(principal, networkId)))),
  })
})

/** Asks the policy service at `url`, with the caller's own token. */
export const layer = (url: string | undefined): Layer.Layer<never> =>
  url === undefined
    ? Layer.empty
    : Layer.provide(Layer.effect(NetworkGrants, make(url)), HttpTransport.layer({ verifyTls: true }))
