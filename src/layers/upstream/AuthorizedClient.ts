import { Effect } from "effect"
import { HttpClient, type HttpClientError, HttpClientRequest, type HttpClientResponse } from "effect/http"
import { ServiceTokens, type TokenUnavailable } from "../../services/access/ServiceTokens.ts"

export type SendAuthorized = (
  request: HttpClientRequest.HttpClientRequest,
) => Effect.Effect<HttpClientResponse.HttpClientResponse, HttpClientError.HttpClientError | TokenUnavailable>

/** Sends with this service's own token, and after a 401 once more with a new one. */
export const makeAuthorizedClient = Effect.fnUntraced(function* (
  scope: string | undefined,
): Effect.fn.Return<SendAuthorized, never, HttpClient.HttpClient | ServiceTokens> {
  const client = yield* HttpClient.HttpClient
  const tokens = yield* ServiceTokens
  return Effect.fnUntraced(function* (request) {
    const token = yield* tokens.get(scope)
    const response = yield* client.execute(HttpClientRequest.bearerToken(request, token.value))
    if (response.status !== 401) return response
    // Reading the body frees its connection for the next call.
    yield* Effect.ignore(response.arrayBuffer)
    yield* tokens.discard(scope, token)
    const renewed = yield* tokens.get(scope)
    return yield* client.execute(HttpClientRequest.bearerToken(request, renewed.value))
  })
})
