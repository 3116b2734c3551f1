import { createHmac } from "node:crypto"
import { unescape } from "node:querystring"
import { DateTime, Effect, Layer, Predicate, Redacted } from "effect"
import { HttpClient, type HttpClientError, HttpClientRequest } from "effect/http"
import { SECRET_PREFIX } from "../../../domain/alerts/WebhookSecret.ts"
import { DeliveryError } from "../../../services/alerts/Delivery.ts"
import { type WebhookCall, Webhooks } from "../../../services/alerts/Webhooks.ts"
import { refusal } from "../Refusal.ts"
import { FORBIDDEN_ADDRESS, type GuardConfig, isForbiddenLiteral, layerGuardedClient } from "./AddressGuard.ts"

const TIMEOUT = "10 seconds"

const final = (message: string): DeliveryError => new DeliveryError({ message, retryable: false })

const forbidden = (): DeliveryError => final("the webhook's address is not public, nor in WEBHOOK_ALLOWED_NETWORKS")

// The client's own message holds the URL, so only the system's code is passed on.
const unreached = ({ reason: { cause } }: HttpClientError.HttpClientError): DeliveryError => {
  const code = Predicate.hasProperty(cause, "code") && Predicate.isString(cause.code) ? cause.code : "no answer"
  return code === FORBIDDEN_ADDRESS
    ? forbidden()
    : new DeliveryError({ message: `the webhook was not reached: ${code}`, retryable: true })
}

/** Signs a request according to the Standard Webhooks specification. */
const signedRequest = (
  url: URL,
  { id, secrets, body }: WebhookCall,
  seconds: number,
): HttpClientRequest.HttpClientRequest => {
  const sign = (secret: Redacted.Redacted): string =>
    createHmac("sha256", Buffer.from(Redacted.value(secret).slice(SECRET_PREFIX.length), "base64"))
      .update(`${id}.${seconds}.${body}`)
      .digest("base64")
  const request = HttpClientRequest.post(`${url.origin}${url.pathname}${url.search}`).pipe(
    HttpClientRequest.bodyText(body, "application/json"),
    HttpClientRequest.setHeaders({
      "user-agent": "celine-grid",
      "webhook-id": id,
      "webhook-timestamp": String(seconds),
      "webhook-signature": secrets.map((secret) => `v1,${sign(secret)}`).join(" "),
    }),
  )
  return url.username === "" && url.password === ""
    ? request
    : HttpClientRequest.basicAuth(request, unescape(url.username), unescape(url.password))
}

const make = Effect.fnUntraced(function* ({ allowed }: GuardConfig) {
  // Only the status is needed, so the body is never read. Closing the scope closes the connection.
  const client = HttpClient.withScope(yield* HttpClient.HttpClient)

  return Webhooks.of({
    send: Effect.fn("Webhooks.send", { kind: "client" })(function* (call) {
      // The Python service stored any text here.
      const url = URL.parse(Redacted.value(call.url).trim())
      if (url === null || !/^https?:$/.test(url.protocol))
        return yield* final("the webhook URL is not an http or https URL")
      yield* Effect.annotateCurrentSpan({ "http.request.method": "POST", "server.address": url.hostname })
      if (isForbiddenLiteral(url, allowed)) return yield* forbidden()

      const response = yield* client
        .execute(signedRequest(url, call, DateTime.toEpochSeconds(yield* DateTime.now)))
        .pipe(
          // The client's span would record the whole URL.
          Effect.provideService(HttpClient.TracerDisabledWhen, () => true),
          Effect.mapError(unreached),
          Effect.timeoutOrElse({
            duration: TIMEOUT,
            orElse: () => new DeliveryError({ message: `the webhook did not answer in ${TIMEOUT}`, retryable: true }),
          }),
          Effect.scoped,
        )
      yield* Effect.annotateCurrentSpan("http.response.status_code", response.status)
      if (response.status >= 200 && response.status < 300) return { status: "delivered" } as const
      return yield* refusal(
        response,
        `the webhook answered ${response.status}${response.status < 400 ? ", and redirects are not followed" : ""}`,
      )
    }),
  })
})

/** Calls URLs that users have entered, with a separate client that reaches only public or allowed addresses. */
export const layer = (guard: GuardConfig): Layer.Layer<Webhooks> =>
  Layer.provide(Layer.effect(Webhooks, make(guard)), layerGuardedClient(guard))
