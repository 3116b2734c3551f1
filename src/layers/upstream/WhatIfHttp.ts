import { ByteSize, Duration, Effect, Layer, Schema } from "effect"
import { type HttpClient, HttpClientRequest, HttpClientResponse, HttpIncomingMessage } from "effect/http"
import { STORM_WHAT_IF, StormSweep } from "../../domain/grid/WhatIf.ts"
import { explain } from "../../lib/Explain.ts"
import type { ServiceTokens } from "../../services/access/ServiceTokens.ts"
import { DtError } from "../../services/twin/DtClient.ts"
import { WhatIf } from "../../services/twin/WhatIf.ts"
import { makeAuthorizedClient } from "./AuthorizedClient.ts"
import type { TwinConfig } from "./DtClientHttp.ts"

/** Long, because the twin builds the scenario on the first request after a run. */
export const TIMEOUT: Duration.Duration = Duration.minutes(2)

const MAX_ANSWER = ByteSize.mebibytes(8)
const Refusal = Schema.Struct({ detail: Schema.String })

const failure = (reason: DtError["reason"]): DtError => new DtError({ source: STORM_WHAT_IF, reason })

/** What the twin found wrong with the parameters. Its other errors could quote our token. */
const refusalIn = (response: HttpClientResponse.HttpClientResponse): Effect.Effect<never, DtError> =>
  HttpClientResponse.schemaBodyJson(Refusal)(response).pipe(
    Effect.match({
      onSuccess: ({ detail }) => (response.status === 400 ? detail.slice(0, 1000) : undefined),
      onFailure: () => undefined,
    }),
    Effect.flatMap((complaint) => failure({ _tag: "Refused", status: response.status, complaint })),
  )

const make = Effect.fnUntraced(function* ({ url, scope }: TwinConfig) {
  const send = yield* makeAuthorizedClient(scope)
  return WhatIf.of({
    sweep: Effect.fn("WhatIf.sweep")(function* (network_id, parameter_sets) {
      if (url === undefined) return yield* failure({ _tag: "NotConfigured" })
      const body = { config: { network_id }, ttl_hours: 1, parameter_sets, include_baseline: false }
      return yield* send(
        HttpClientRequest.bodyJsonUnsafe(HttpClientRequest.post(`${url}/simulations/${STORM_WHAT_IF}/sweep`), body),
      ).pipe(
        Effect.mapError((error) => failure({ _tag: "Unreachable", problem: explain(error) })),
        Effect.flatMap((response) =>
          response.status === 200
            ? Effect.mapError(HttpClientResponse.schemaBodyJson(StormSweep)(response), () =>
                failure({ _tag: "Malformed" }),
              )
            : refusalIn(response),
        ),
        Effect.provideService(HttpIncomingMessage.MaxBodySize, MAX_ANSWER),
        Effect.timeoutOrElse({ duration: TIMEOUT, orElse: () => failure({ _tag: "TimedOut" }) }),
        Effect.tapError((error) => (error.isOutage ? Effect.logWarning(error.message) : Effect.void)),
      )
    }),
  })
})

export const layer = (config: TwinConfig): Layer.Layer<WhatIf, never, HttpClient.HttpClient | ServiceTokens> =>
  Layer.effect(WhatIf, make(config))
