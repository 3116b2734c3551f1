import { ByteSize, Duration, Effect, Layer, Predicate, Result, Schema } from "effect"
import { type HttpClient, HttpClientRequest, type HttpClientResponse, HttpIncomingMessage } from "effect/http"
import { parseJson } from "../../domain/grid/Features.ts"
import { Page, type Row } from "../../domain/grid/Page.ts"
import { NetworkId } from "../../domain/NetworkId.ts"
import { explain } from "../../lib/Explain.ts"
import { record } from "../../lib/telemetry/Metrics.ts"
import type { ServiceTokens } from "../../services/access/ServiceTokens.ts"
import { twinCallDuration } from "../../services/Metrics.ts"
import { DtClient, DtError } from "../../services/twin/DtClient.ts"
import { makeAuthorizedClient } from "./AuthorizedClient.ts"

export interface TwinConfig {
  readonly url: string | undefined
  readonly scope: string | undefined
  readonly timeout: Duration.Duration
  /** Limits API reads only. Judging alerts bypasses it, so that heavy use of the map cannot delay them. */
  readonly maxConcurrency: number
}

// Checked in place: decoding would copy each of 10,000 rows.
const isRows = (items: unknown): items is ReadonlyArray<Row> => Array.isArray(items) && items.every(Predicate.isObject)
const TwinPage = Schema.Struct({ ...Page.fields, items: Schema.declare(isRows) })

// Effect's `JsonArray` would parse a row at a time, but it discards the page's `limit`, which paging needs. It also took
// 40 ms against 25 ms for a page of 5 MB. The twin cuts a page at 10,000 rows, which keeps this pause short.
const parseWhole = (body: ArrayBuffer): unknown => parseJson(new TextDecoder().decode(body))

const MAX_ANSWER = ByteSize.mebibytes(256)

/** What the twin found wrong with a query, for the log. Its other errors could quote our token. */
const complaintIn = (response: HttpClientResponse.HttpClientResponse): Effect.Effect<string | undefined> =>
  Effect.match(response.text, {
    onSuccess: (text) => (response.status === 400 ? text.slice(0, 300) : undefined),
    onFailure: () => undefined,
  })

// CELINE's twin answers 501 on a route that it has never had, so that is counted apart from its failures.
const outcomeOf = ({ reason, status }: DtError): string =>
  status === 501
    ? "501"
    : reason._tag === "Refused"
      ? `${Math.floor(reason.status / 100)}xx`
      : reason._tag.toLowerCase()

const timed =
  (source: string) =>
  <A>(call: Effect.Effect<A, DtError>): Effect.Effect<A, DtError> =>
    Effect.flatMap(Effect.timed(Effect.result(call)), ([took, result]) => {
      const outcome = Result.isSuccess(result) ? "ok" : outcomeOf(result.failure)
      return Effect.andThen(
        record(twinCallDuration, { source, outcome }, Duration.toSeconds(took)),
        Effect.fromResult(result),
      )
    })

const make = Effect.fnUntraced(function* (config: TwinConfig) {
  const send = yield* makeAuthorizedClient(config.scope)

  const call = Effect.fnUntraced(function* <A>(
    networkId: NetworkId,
    source: string,
    request: (baseUrl: string) => HttpClientRequest.HttpClientRequest,
    answer: Schema.Decoder<A>,
  ): Effect.fn.Return<A, DtError> {
    const failure = (reason: DtError["reason"]): DtError => new DtError({ source, reason })
    yield* Effect.annotateCurrentSpan({ "grid.network_id": networkId, "grid.twin.source": source })
    if (config.url === undefined) return yield* failure({ _tag: "NotConfigured" })
    // Callers have validated the id. It is checked again so that the URL is safe even if one of them forgets.
    const segment = encodeURIComponent(NetworkId.make(networkId))

    return yield* send(request(`${config.url}/grid/${segment}`)).pipe(
      Effect.mapError((error) => failure({ _tag: "Unreachable", problem: explain(error) })),
      Effect.flatMap((response) =>
        response.status === 200
          ? response.arrayBuffer.pipe(
              Effect.map(parseWhole),
              Effect.flatMap(Schema.decodeUnknownEffect(answer)),
              Effect.mapError(() => failure({ _tag: "Malformed" })),
            )
          : Effect.flatMap(complaintIn(response), (complaint) =>
              failure({ _tag: "Refused", status: response.status, complaint }),
            ),
      ),
      Effect.provideService(HttpIncomingMessage.MaxBodySize, MAX_ANSWER),
      Effect.timeoutOrElse({ duration: config.timeout, orElse: () => failure({ _tag: "TimedOut" }) }),
      timed(source),
      Effect.tapError((error) => (error.status === 404 ? Effect.void : Effect.logWarning(error.message))),
    )
  })

  return DtClient.of({
    view: Effect.fn("DtClient.view")((networkId, view, filters) =>
      call(
        networkId,
        view,
        (base) => HttpClientRequest.get(`${base}/${view}`, { urlParams: filters }),
        Schema.ObjectKeyword,
      ),
    ),
    values: Effect.fn("DtClient.values")((networkId, fetcher, payload) =>
      call(
        networkId,
        fetcher,
        (base) => HttpClientRequest.bodyJsonUnsafe(HttpClientRequest.post(`${base}/values/${fetcher}`), { payload }),
        TwinPage,
      ),
    ),
  })
})

export const layer = (config: TwinConfig): Layer.Layer<DtClient, never, HttpClient.HttpClient | ServiceTokens> =>
  Layer.effect(DtClient, make(config))
