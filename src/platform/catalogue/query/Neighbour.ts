import { ByteSize, Effect, type Schema } from "effect"
import { HttpClient, type HttpClientRequest, HttpClientResponse, HttpIncomingMessage } from "effect/http"
import { Unavailable } from "../../../lib/http/Errors.ts"
import { causeOf } from "../../shared/CallFailure.ts"

const LIMITS = { timeout: "5 seconds", answer: ByteSize.mebibytes(4) } as const

/**
 * Asks the policy service or the dataspace connector about access. Gives undefined for a 401, 403 or 404. Any other
 * failure is `Unavailable`, so the query does not run.
 */
export const consult = <A>(
  who: string,
  request: HttpClientRequest.HttpClientRequest,
  answer: Schema.Decoder<A>,
): Effect.Effect<A | undefined, Unavailable, HttpClient.HttpClient> =>
  HttpClient.execute(request).pipe(
    Effect.flatMap((response) =>
      [401, 403, 404].includes(response.status)
        ? Effect.as(response.arrayBuffer, undefined)
        : Effect.flatMap(HttpClientResponse.filterStatusOk(response), HttpClientResponse.schemaBodyJson(answer)),
    ),
    Effect.provideService(HttpIncomingMessage.MaxBodySize, LIMITS.answer),
    Effect.timeout(LIMITS.timeout),
    Effect.mapError((error) => new Unavailable({ detail: `${who} gave no answer: ${causeOf(error)}` })),
    Effect.tapError(({ detail }) => Effect.logWarning(detail)),
  )
