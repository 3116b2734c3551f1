import { createHmac } from "node:crypto"
import { unescape } from "node:querystring"
import { DateTime, Effect, Layer, Redacted, Stream } from "effect"
import { HttpClient, type HttpClientError, HttpClientRequest, type HttpClientResponse } from "effect/http"
import { SECRET_PREFIX } from "../../../domain/alerts/WebhookSecret.ts"
import { codeOf } from "../../../lib/transport/proxy/ProxiedClient.ts"
import { DeliveryError } from "../../../services/alerts/Delivery.ts"
import { type WebhookCall, type WebhookPost, Webhooks } from "../../../services/alerts/Webhooks.ts"
import { refusal, retryAfterOf } from "../Refusal.ts"
import { FORBIDDEN_ADDRESS, type GuardConfig, isForbiddenLiteral, layerGuardedClient } from "./AddressGuard.ts"

const TIMEOUT = "10 seconds"
const BODY_TIMEOUT = "3 seconds"
const MAX_REPLY_BYTES = 4096

const final = (message: string): DeliveryError => new DeliveryError({ message, retryable: false })

const forbidden = (): DeliveryError => final("the webhook's address is not public, nor in WEBHOOK_ALLOWED_NETWORKS")

const unreached = (error: HttpClientError.HttpClientError): DeliveryError => {
  const code = codeOf(error)
  return code === FORBIDDEN_ADDRESS
    ? forbidden()
    : new DeliveryError({ message: `the webhook was not reached: ${code}`, retryable: true })
}

/** The headers that sign a body according to the Standard Webhooks specification. */
const signatureHeaders = (
  { id, secrets }: Pick<WebhookCall, "id" | "secrets">,
  body: string,
  seconds: number,
): Record<string, string> => {
  const sign = (secret: Redacted.Redacted): string =>
    createHmac("sha256", Buffer.from(Redacted.value(secret).slice(SECRET_PREFIX.length), "base64"))
      .update(`${id}.${seconds}.${body}`)
      .digest("base64")
  return {
    "webhook-id": id,
    "webhook-timestamp": String(seconds),
    "webhook-signature": secrets.map((secret) => `v1,${sign(secret)}`).join(" "),
  }
}

const requestOf = (url: URL, post: WebhookPost, seconds: number): HttpClientRequest.HttpClientRequest => {
  const { body, contentType = "application/json", headers, bearerToken, signature } = post
  const request = HttpClientRequest.post(`${url.origin}${url.pathname}${url.search}`).pipe(
    HttpClientRequest.bodyText(body, contentType),
    HttpClientRequest.setHeaders({
      "user-agent": "celine-grid",
      ...headers,
      ...(signature && signatureHeaders(signature, body, seconds)),
    }),
  )
  if (bearerToken !== undefined) return HttpClientRequest.bearerToken(request, bearerToken)
  return url.username === "" && url.password === ""
    ? request
    : HttpClientRequest.basicAuth(request, unescape(url.username), unescape(url.password))
}

/** As much of the body's start as arrives in time. The status has been given, so a broken body is no failure. */
const startOfBody = Effect.fnUntraced(function* (response: HttpClientResponse.HttpClientResponse) {
  let read = Buffer.alloc(0)
  yield* Stream.runForEachWhile(response.stream, (chunk) =>
    Effect.sync(() => {
      read = Buffer.concat([read, chunk.subarray(0, MAX_REPLY_BYTES - read.length)])
      return read.length < MAX_REPLY_BYTES
    }),
  ).pipe(Effect.timeout(BODY_TIMEOUT), Effect.ignore)
  return read.toString()
})

const make = Effect.fnUntraced(function* ({ allowed }: GuardConfig) {
  // Closing the scope closes the connection, however much of the body has been read.
  const client = HttpClient.withScope(yield* HttpClient.HttpClient)

  const execute = Effect.fnUntraced(function* (post: WebhookPost) {
    // The Python service stored any text here.
    const url = URL.parse(Redacted.value(post.url).trim())
    if (url === null || !/^https?:$/.test(url.protocol))
      return yield* final("the webhook URL is not an http or https URL")
    yield* Effect.annotateCurrentSpan({ "http.request.method": "POST", "server.address": url.hostname })
    if (isForbiddenLiteral(url, allowed)) return yield* forbidden()

    const response = yield* client.execute(requestOf(url, post, DateTime.toEpochSeconds(yield* DateTime.now))).pipe(
      // The client's span would record the whole URL.
      Effect.provideService(HttpClient.TracerDisabledWhen, () => true),
      Effect.mapError(unreached),
      Effect.timeoutOrElse({
        duration: TIMEOUT,
        orElse: () => new DeliveryError({ message: `the webhook did not answer in ${TIMEOUT}`, retryable: true }),
      }),
    )
    yield* Effect.annotateCurrentSpan("http.response.status_code", response.status)
    return response
  })

  return Webhooks.of({
    // Only the status is needed, so the body is never read.
    send: Effect.fn("Webhooks.send", { kind: "client" })(function* ({ url, body, ...signature }) {
      const response = yield* Effect.scoped(execute({ url, body, signature }))
      if (response.status >= 200 && response.status < 300) return { status: "delivered" } as const
      return yield* refusal(
        response,
        `the webhook answered ${response.status}${response.status < 400 ? ", and redirects are not followed" : ""}`,
      )
    }),

    post: Effect.fn("Webhooks.post", { kind: "client" })(function* (post) {
      const response = yield* execute(post)
      return { status: response.status, body: yield* startOfBody(response), retryAfter: yield* retryAfterOf(response) }
    }, Effect.scoped),
  })
})

/** Calls URLs that users have entered, with a separate client that reaches only public or allowed addresses. */
export const layer = (guard: GuardConfig): Layer.Layer<Webhooks> =>
  Layer.provide(Layer.effect(Webhooks, make(guard)), layerGuardedClient(guard))
