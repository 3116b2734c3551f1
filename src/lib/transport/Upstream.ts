import { Clock, Duration, Effect, type FileSystem, Layer, Random, Record, Result, Schema } from "effect"
import { HttpClient, HttpClientError, HttpClientRequest, type HttpClientResponse } from "effect/http"
import { InvalidConfiguration } from "../config/Environment.ts"
import { record, upstreamEjections, upstreamTries } from "../telemetry/Metrics.ts"
import { Balancer } from "./Balancer.ts"
import { ConnectFailure, isResetOnReuse, makeClusterClient } from "./Connections.ts"
import { type Endpoint, endpointsOf } from "./Endpoints.ts"
import { withHeaders } from "./ExtraHeaders.ts"
import { type Cluster, RETRY_CONDITIONS, type RetryCondition, type RetryPolicy, Transport } from "./TransportFile.ts"

export interface UpstreamConfig {
  readonly name: Cluster["name"]
  /** Gives the path, and the address unless the file lists endpoints. */
  readonly url: string | undefined
  /** The caller's limit for a call with all its tries. */
  readonly timeout: Duration.Duration
  /** Connections to each endpoint. Further calls wait for one, and the wait counts towards their time limit. */
  readonly maxSockets?: number
  /** If given, only the endpoint with this `host:port` is used. */
  readonly only?: string | undefined
}

type Request = HttpClientRequest.HttpClientRequest
type Tried = Result.Result<HttpClientResponse.HttpClientResponse, HttpClientError.HttpClientError>
type Outcome = "ok" | RetryCondition

const outcomeOf = Result.match({
  // CELINE's twin answers 501 on a route that it has never had, which says nothing of its health.
  onSuccess: ({ status }: HttpClientResponse.HttpClientResponse): Outcome =>
    status < 500 || status === 501 ? "ok" : status >= 502 && status <= 504 ? "gateway-error" : "5xx",
  onFailure: ({ reason }: HttpClientError.HttpClientError): Outcome =>
    Schema.is(ConnectFailure)(reason.cause) ? "connect-failure" : "reset",
})

const isRetried = (outcome: Outcome, { retry_on = ["gateway-error"] }: RetryPolicy): boolean =>
  outcome !== "ok" &&
  retry_on.some((condition) => RETRY_CONDITIONS.indexOf(outcome) <= RETRY_CONDITIONS.indexOf(condition))

/** Exponential backoff, with jitter between half and all of the interval. */
const pauseBefore = (retry: number, { retry_back_off }: RetryPolicy): Effect.Effect<void> => {
  const base = Duration.toMillis(retry_back_off?.base_interval ?? "1 second")
  const longest = Math.min(base * 2 ** retry, Duration.toMillis(retry_back_off?.max_interval ?? 10 * base))
  return Effect.flatMap(Random.nextBetween(longest / 2, longest), (millis) => Effect.sleep(millis))
}

const clusterOf = Effect.fnUntraced(function* ({ name, url }: UpstreamConfig) {
  const { clusters = [], node, file } = yield* Transport
  const index = clusters.findIndex((cluster) => cluster.name === name)
  const cluster: Cluster = clusters[index] ?? { name }
  if (url === undefined && index !== -1)
    return yield* new InvalidConfiguration({
      problems: [`${file}: clusters[${index}] is for ${name}, whose URL variable is blank`],
    })
  return {
    cluster,
    path: `clusters[${index}]`,
    endpoints: url === undefined ? [] : endpointsOf(cluster, node?.locality ?? {}, new URL(url)),
  }
})

export const authoritiesOf = (
  config: UpstreamConfig,
): Effect.Effect<ReadonlyArray<string>, InvalidConfiguration, Transport> =>
  Effect.map(clusterOf(config), ({ endpoints }) => endpoints.map(({ authority }) => authority))

const make = Effect.fnUntraced(function* (config: UpstreamConfig) {
  const { cluster, path, endpoints: all } = yield* clusterOf(config)
  const { retry_policy: policy, request_headers_to_add = [], tls_context } = cluster
  const endpoints = all.filter(({ authority }) => authority === (config.only ?? authority))
  const balancer = new Balancer(endpoints, cluster.outlier_detection)
  const client = yield* makeClusterClient(cluster, path, config.maxSockets)
  const clock = yield* Clock.Clock
  const now = (): number => clock.currentTimeMillisUnsafe()

  const learn = Effect.fnUntraced(function* (endpoint: Endpoint, outcome: Outcome, startedAt: number) {
    yield* record(upstreamTries, { ...endpoint.labels, outcome })
    if (endpoints.length === 1 || !balancer.report(endpoint, outcome !== "ok", now(), startedAt)) return
    yield* record(upstreamEjections, endpoint.labels)
    yield* Effect.annotateLogs(Effect.logWarning("An endpoint is ejected", outcome), endpoint.labels)
  })

  const tryAt = (endpoint: Endpoint, request: Request): Effect.Effect<Tried> => {
    const startedAt = now()
    const url = request.url.replace(
      /^(https?):\/\/[^/]+/i,
      (_, scheme: string) => `${tls_context ? "https" : scheme}://${endpoint.authority}`,
    )
    const tooSlow = (): HttpClientError.HttpClientError =>
      new HttpClientError.HttpClientError({
        reason: new HttpClientError.TransportError({ request, description: "no answer within per_try_timeout" }),
      })
    return client.execute(HttpClientRequest.setUrl(request, url)).pipe(
      // The twin is only read, so repeating does no harm. Such a reset says nothing of the endpoint's health.
      (sent) => (config.name === "twin" ? Effect.catchIf(sent, isResetOnReuse, () => sent) : sent),
      (sent) =>
        policy?.per_try_timeout
          ? Effect.timeoutOrElse(sent, { duration: policy.per_try_timeout, orElse: () => Effect.fail(tooSlow()) })
          : sent,
      Effect.annotateSpans(Record.mapKeys(endpoint.labels, (name) => `grid.upstream.${name}`)),
      Effect.result,
      Effect.tap((tried) => learn(endpoint, outcomeOf(tried), startedAt)),
      // An interrupted call counts as a failure only if it had used over half of the caller's time limit.
      Effect.onInterrupt(() =>
        now() - startedAt > Duration.toMillis(config.timeout) / 2 ? learn(endpoint, "reset", startedAt) : Effect.void,
      ),
    )
  }

  const send = Effect.fnUntraced(function* (given: Request) {
    const request = withHeaders(given, request_headers_to_add)
    const visited = new Set<Endpoint>()
    for (let retries = 0; ;) {
      const endpoint = yield* Effect.orDie(Effect.fromNullishOr(balancer.pick(now(), visited)))
      const tried = yield* tryAt(endpoint, request)
      const outcome = outcomeOf(tried)
      // Where nothing was sent, the next endpoint is tried at once, whatever the policy.
      if (visited.add(endpoint).size < endpoints.length && outcome === "connect-failure") continue
      if (policy === undefined || retries >= (policy.num_retries ?? 1) || !isRetried(outcome, policy))
        return yield* Effect.fromResult(tried)
      // Reading the body frees the connection for reuse. If that times out, the connection is closed.
      if (Result.isSuccess(tried)) yield* Effect.ignore(Effect.timeout(tried.success.arrayBuffer, "100 millis"))
      if (visited.size === endpoints.length) visited.clear()
      yield* pauseBefore(retries++, policy)
    }
  })

  return HttpClient.makeWith<never, never, HttpClientError.HttpClientError, never>(Effect.flatMap(send), Effect.succeed)
})

/** The client for one upstream: its endpoints, retries, headers and TLS, as `transport.yaml` gives them. */
export const layer = (
  config: UpstreamConfig,
): Layer.Layer<HttpClient.HttpClient, InvalidConfiguration, Transport | FileSystem.FileSystem> =>
  Layer.effect(HttpClient.HttpClient, make(config))
