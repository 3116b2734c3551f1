import { ByteSize, Duration, Effect, Layer, Schema } from "effect"
import { type HttpClient, HttpClientRequest, type HttpClientResponse, HttpIncomingMessage } from "effect/http"
import type { Alert } from "../../domain/notices/Alert.ts"
import { explain } from "../../lib/Explain.ts"
import type { ServiceTokens } from "../../services/access/ServiceTokens.ts"
import { DeliveryError, type Receipt } from "../../services/alerts/Delivery.ts"
import { Nudging } from "../../services/alerts/Nudging.ts"
import { makeAuthorizedClient } from "./AuthorizedClient.ts"
import { nudgingEventOf, type Scenario } from "./NudgingEvent.ts"
import { refusal } from "./Refusal.ts"

export interface NudgingConfig {
  readonly url: string | undefined
  readonly scope: string | undefined
  /** When not given, `grid_alert` is tried first. */
  readonly scenario: Scenario | undefined
  readonly appUrl: string
}

/** nudging-tool sends its mail, one recipient at a time, before it answers. */
export const TIMEOUT = Duration.seconds(30)

const ErrorDetail = Schema.Struct({ error: Schema.String.check(Schema.isPattern(/^\w{1,64}$/)) })

/** Earlier versions of nudging-tool wrap the error in `detail`, and later ones do not. */
const ErrorBody = Schema.Union([Schema.Struct({ detail: ErrorDetail }), ErrorDetail])

const readErrorBody = HttpIncomingMessage.schemaBodyJson(ErrorBody)

/** Reads the body whatever the status, because that frees the connection for the next call. */
export const errorCodeOf = (response: HttpClientResponse.HttpClientResponse): Effect.Effect<string | undefined> =>
  response.status < 400
    ? Effect.as(Effect.ignore(response.arrayBuffer), undefined)
    : Effect.match(readErrorBody(response), {
        onSuccess: (body) => ("detail" in body ? body.detail : body).error,
        onFailure: () => undefined,
      })

interface Answer {
  readonly response: HttpClientResponse.HttpClientResponse
  readonly code: string | undefined
}

const receiptOf = ({ response, code }: Answer): Effect.Effect<Receipt, DeliveryError> => {
  switch (response.status) {
    // 409 means that an earlier attempt already delivered this alert.
    case 200:
    case 409:
      return Effect.succeed({ status: "delivered" })
    case 202:
      return Effect.succeed({
        status: "suppressed",
        why: "the person has switched this kind off, or reached their daily cap",
      })
    case 204:
      return Effect.succeed({ status: "suppressed", why: "nudging-tool's rule did not fire" })
    default:
      return refusal(response, `nudging-tool answered ${response.status} ${code ?? ""}`.trim())
  }
}

const make = Effect.fnUntraced(function* (config: NudgingConfig) {
  const send = yield* makeAuthorizedClient(config.scope)

  const ingest = Effect.fnUntraced(
    function* (url: string, alert: Alert, scenario: Scenario) {
      const event = nudgingEventOf(alert, scenario, config.appUrl)
      const response = yield* send(
        HttpClientRequest.bodyJsonUnsafe(HttpClientRequest.post(`${url}/admin/ingest-event`), event),
      )
      return { response, code: yield* errorCodeOf(response) }
    },
    Effect.provideService(HttpIncomingMessage.MaxBodySize, ByteSize.mebibytes(1)),
    Effect.timeout(TIMEOUT),
    Effect.mapError(
      (error) => new DeliveryError({ message: `nudging-tool was not reached: ${explain(error)}`, retryable: true }),
    ),
  )

  return Nudging.of({
    send: Effect.fn("Nudging.send", { captureStackTrace: false })(function* (alert) {
      if (config.url === undefined)
        return yield* new DeliveryError({ message: "NUDGING_API_URL is empty", retryable: false })
      const answer = yield* ingest(config.url, alert, config.scenario ?? "grid_alert")
      const knowsOnlyReports = config.scenario === undefined && answer.code === "unknown_scenario"
      return yield* receiptOf(knowsOnlyReports ? yield* ingest(config.url, alert, "grid_risk_report") : answer)
    }),
  })
})

export const layer = (config: NudgingConfig): Layer.Layer<Nudging, never, HttpClient.HttpClient | ServiceTokens> =>
  Layer.effect(Nudging, make(config))
