import { ByteSize, Effect, Layer, Option, Schema } from "effect"
import { type HttpClient, HttpClientRequest, HttpIncomingMessage } from "effect/http"
import type { Alert } from "../../domain/alerts/Alert.ts"
import { DeliveryError, type NudgeOutcome, Nudging } from "../../services/Nudging.ts"
import type { ServiceTokens } from "../../services/ServiceTokens.ts"
import { explain } from "../Explain.ts"
import { makeAuthorizedClient } from "./AuthorizedClient.ts"
import { nudgingEventOf, type Scenario } from "./NudgingEvent.ts"

export interface NudgingConfig {
  readonly url: string | undefined
  readonly scope: string | undefined
  /** When not given, `grid_alert` is tried first. */
  readonly scenario: Scenario | undefined
  readonly appUrl: string
}

/** nudging-tool sends its mail, one recipient at a time, before it answers. */
const TIMEOUT = "30 seconds"

const Refusal = Schema.Struct({ detail: Schema.Struct({ error: Schema.String.check(Schema.isPattern(/^\w{1,64}$/)) }) })

interface Answer {
  readonly status: number
  readonly code: string | undefined
}

const outcomeOf = ({ status, code }: Answer): Effect.Effect<NudgeOutcome, DeliveryError> => {
  // 409 is nudging-tool recognising an event that it has already taken.
  if (status === 200 || status === 409) return Effect.succeed("delivered")
  if (status === 202 || status === 204) return Effect.succeed("suppressed")
  const retryable = status >= 500 || status === 408 || status === 429
  return Effect.fail(new DeliveryError({ message: `nudging-tool answered ${status} ${code ?? ""}`.trim(), retryable }))
}

const make = Effect.fnUntraced(function* (config: NudgingConfig) {
  const send = yield* makeAuthorizedClient(config.scope)

  const ingest = Effect.fnUntraced(
    function* (url: string, alert: Alert, scenario: Scenario) {
      const event = nudgingEventOf(alert, scenario, config.appUrl)
      const response = yield* send(
        HttpClientRequest.bodyJsonUnsafe(HttpClientRequest.post(`${url}/admin/ingest-event`), event),
      )
      const refusal = yield* Effect.option(HttpIncomingMessage.schemaBodyJson(Refusal)(response))
      return { status: response.status, code: Option.getOrUndefined(refusal)?.detail.error }
    },
    Effect.provideService(HttpIncomingMessage.MaxBodySize, ByteSize.mebibytes(1)),
    Effect.timeout(TIMEOUT),
    Effect.mapError(
      (error) => new DeliveryError({ message: `nudging-tool was not reached: ${explain(error)}`, retryable: true }),
    ),
  )

  return Nudging.of({
    send: Effect.fn("Nudging.send")(function* (alert) {
      if (config.url === undefined)
        return yield* new DeliveryError({ message: "NUDGING_API_URL is empty", retryable: false })
      const answer = yield* ingest(config.url, alert, config.scenario ?? "grid_alert")
      const knowsOnlyReports = config.scenario === undefined && answer.code === "unknown_scenario"
      return yield* outcomeOf(knowsOnlyReports ? yield* ingest(config.url, alert, "grid_risk_report") : answer)
    }),
  })
})

export const layer = (config: NudgingConfig): Layer.Layer<Nudging, never, HttpClient.HttpClient | ServiceTokens> =>
  Layer.effect(Nudging, make(config))
