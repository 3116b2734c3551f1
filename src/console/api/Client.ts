import { Context, type Duration, Effect, Layer } from "effect"
import { FetchHttpClient, HttpClient, HttpClientRequest } from "effect/http"
import { HttpApi, HttpApiClient } from "effect/http-api"
import { Api } from "../../http/api/Api.ts"
import { LocalApi } from "../../platform/local/LocalApi.ts"
import { type Problem, problemOf, refusalIn } from "./Problem.ts"
import { settings } from "./Settings.ts"

// The server is the one judge of input, so that its words are the ones that appear at a field.
const LenientApi = Api.annotate(HttpApi.PayloadParseOptions, { disableChecks: true })

const make = Effect.gen(function* () {
  // Told that JSON is wanted, a sign-in proxy answers 401 rather than with a redirect.
  const http = HttpClient.mapRequest(yield* HttpClient.HttpClient, HttpClientRequest.acceptJson)
  const anonymous = HttpClient.transformResponse(
    http,
    Effect.flatMap((response) => (response.status < 400 ? Effect.succeed(response) : refusalIn(response))),
  )
  const { local } = yield* HttpApiClient.makeWith(LocalApi, { httpClient: anonymous })
  const httpClient =
    settings.local === null
      ? anonymous
      : HttpClient.mapRequest(anonymous, HttpClientRequest.bearerToken((yield* local.signIn()).token))
  return {
    ...(yield* HttpApiClient.makeWith(LenientApi, { httpClient })),
    // A 503 from the probe is an answer, and says what is down.
    system: yield* HttpApiClient.group(Api, { group: "system", httpClient: http }),
    local,
  }
}).pipe(Effect.timeout("30 seconds"), Effect.mapError(problemOf))

export class Client extends Context.Service<Client, Effect.Success<typeof make>>()("celine-grid/console/api/Client") {
  static readonly layer: Layer.Layer<Client, Problem> = Layer.effect(Client, make).pipe(
    Layer.provide(FetchHttpClient.layer),
    Layer.provideMerge([
      // Shapes may be cached for an hour, but a run may change them. Asking again costs a 304.
      Layer.succeed(FetchHttpClient.RequestInit, { cache: "no-cache" }),
      Layer.succeed(HttpClient.TracerPropagationEnabled, false),
    ]),
  )
}

export type Call<A> = Effect.Effect<A, Problem, Client>

export const call = <A, E>(
  request: (client: Client["Service"]) => Effect.Effect<A, E>,
  limit: Duration.Input = "30 seconds",
): Call<A> => Effect.flatMap(Client, request).pipe(Effect.timeout(limit), Effect.mapError(problemOf))

/** Longer than the two minutes after which the service gives up on the twin, so that its reason arrives. */
export const SLOW: Duration.Input = "130 seconds"
