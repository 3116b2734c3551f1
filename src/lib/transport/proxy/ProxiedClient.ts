// Sends an HTTP client's requests through a proxy: https in a CONNECT tunnel, and http as a request for the whole URL.
import { checkServerIdentity } from "node:tls"
import * as NodeHttpClient from "@effect/platform-node/NodeHttpClient"
import { Effect, Layer, Predicate, Redacted, Result } from "effect"
import { HttpClient, HttpClientError, type HttpClientRequest, type HttpClientResponse } from "effect/http"
import { HttpsProxyAgent } from "https-proxy-agent"
import { forwardingAgent } from "./ForwardingAgent.ts"
import { hostOf } from "./NoProxy.ts"
import { type Proxies, proxyFor, type ProxyServer } from "./Proxies.ts"

type Request = HttpClientRequest.HttpClientRequest
type Response = HttpClientResponse.HttpClientResponse

/** Callers show only the `code` of a transport error's cause, since the rest holds the URL. So the words go there. */
export interface CallFailure {
  readonly code: string
}

const transportError = (request: Request, cause: CallFailure): HttpClientError.HttpClientError =>
  new HttpClientError.HttpClientError({ reason: new HttpClientError.TransportError({ request, cause }) })

/** The system's code for a failed call. The client's own message holds the URL. */
export const codeOf = ({ reason: { cause } }: HttpClientError.HttpClientError): string =>
  Predicate.hasProperty(cause, "code") && Predicate.isString(cause.code) ? cause.code : "no answer"

/** What went wrong at the proxy. Undefined if the outcome is the server's own. */
const proxyFaultOf = (
  url: URL,
  tunnelStatus: number | undefined,
  outcome: Result.Result<Response, HttpClientError.HttpClientError>,
): string | undefined => {
  if (Number.isNaN(tunnelStatus)) return "the proxy did not answer in HTTP"
  // The agent hands on a refused tunnel as if the server had answered.
  if (tunnelStatus !== undefined) return tunnelStatus === 200 ? undefined : `the proxy answered ${tunnelStatus}`
  if (Result.isFailure(outcome)) return `the connection to the proxy failed (${codeOf(outcome.failure)})`
  const { status } = outcome.success
  if (status === 407 || url.protocol === "https:") return `the proxy answered ${status}`
  // Without a tunnel, nothing shows which of the two has refused.
  return status === 403 ? "the proxy, or the server behind it, answered 403" : undefined
}

/** Each request has agents of its own, so that giving up closes a connection on which the proxy has not answered. */
const sendThrough = Effect.fnUntraced(function* (
  { origin, authorization }: ProxyServer,
  request: Request,
  url: URL,
): Effect.fn.Return<Response, HttpClientError.HttpClientError> {
  const connection = new AbortController()
  const hangUp = Effect.sync(() => connection.abort())
  // The login is not in the URL, which the agent prints when DEBUG is set.
  const headers = authorization ? { "Proxy-Authorization": Redacted.value(authorization) } : {}
  const options = { headers, signal: connection.signal }
  const agents = { http: forwardingAgent(new URL(origin), url, options), https: new HttpsProxyAgent(origin, options) }
  // For a server named by its IP address, the agent would check the certificate against the proxy's name.
  agents.https.options.checkServerIdentity = (_, certificate) => checkServerIdentity(hostOf(url), certificate)
  let tunnelStatus: number | undefined
  agents.https.once("proxyConnect", ({ statusCode }: { statusCode: number }) => (tunnelStatus = statusCode))

  const client = yield* Effect.provideService(NodeHttpClient.makeNodeHttp, NodeHttpClient.HttpAgent, agents)
  const outcome = yield* Effect.result(Effect.onError(client.execute(request), () => hangUp))
  const fault = proxyFaultOf(url, tunnelStatus, outcome)
  if (fault === undefined) return yield* Effect.fromResult(outcome)
  yield* hangUp
  return yield* transportError(request, { code: fault })
})

/**
 * The provided client, except for the URLs that `proxies` covers. Those go through the proxy once `check` has passed
 * them. The proxy's refusal is a transport error, and never a response.
 */
export const layerProxied = (
  proxies: Proxies | undefined,
  check: (url: URL) => Effect.Effect<void, CallFailure> = () => Effect.void,
): Layer.Layer<HttpClient.HttpClient, never, HttpClient.HttpClient> =>
  Layer.effect(
    HttpClient.HttpClient,
    Effect.map(
      HttpClient.HttpClient,
      HttpClient.transform((direct: Effect.Effect<Response, HttpClientError.HttpClientError>, request) => {
        const url = URL.parse(request.url)
        const proxy = proxies && url && proxyFor(proxies, url)
        if (!url || !proxy) return direct
        return check(url).pipe(
          Effect.mapError((failure) => transportError(request, failure)),
          Effect.andThen(sendThrough(proxy, request, url)),
        )
      }),
    ),
  )
