import * as NodeServices from "@effect/platform-node/NodeServices"
import { Context, Duration, Effect, Layer, ManagedRuntime } from "effect"
import { HttpClient, HttpClientRequest, HttpServer, HttpServerResponse } from "effect/http"
import { explain } from "../../../src/lib/Explain.ts"
import * as HttpListener from "../../../src/lib/http/HttpListener.ts"
import * as TransportFile from "../../../src/lib/transport/TransportFile.ts"
import * as Upstream from "../../../src/lib/transport/Upstream.ts"
import { scratch } from "../../support/command.ts"

/** JSON is YAML too. */
const layerFile = (document: unknown, environment: Record<string, string>) =>
  Layer.unwrap(
    Effect.map(
      Effect.acquireRelease(
        Effect.sync(() =>
          scratch({ "transport.yaml": typeof document === "string" ? document : JSON.stringify(document) }),
        ),
        (made) => Effect.sync(made[Symbol.dispose]),
      ),
      ({ path }) => TransportFile.layer({ directory: path, environment }),
    ),
  ).pipe(Layer.provideMerge(NodeServices.layer))

export const at = (url: string, more: object = {}) => {
  const { hostname, port } = new URL(url)
  return { endpoint: { address: { socket_address: { address: hostname, port_value: Number(port) } } }, ...more }
}

/** The twin's client under a transport.yaml. `get` gives the status, or the words of the failure. */
export async function upstreamOf(
  document: unknown,
  url = "http://127.0.0.1:1",
  environment = {},
  name: Upstream.UpstreamConfig["name"] = "twin",
) {
  const runtime = ManagedRuntime.make(
    Layer.provide(Upstream.layer({ name, url, timeout: Duration.millis(100) }), layerFile(document, environment)),
  )
  await runtime.context()
  const send = (headers: Record<string, string> = {}) =>
    HttpClient.execute(HttpClientRequest.get(`${url}/grid`, { headers, urlParams: { a: "b" } })).pipe(
      Effect.tap((response) => response.text),
      Effect.match({ onSuccess: ({ status }) => status, onFailure: explain }),
    )
  return {
    send,
    runtime,
    get: (headers?: Record<string, string>) => runtime.runPromise(send(headers)),
    [Symbol.asyncDispose]: () => runtime.dispose(),
  }
}

export const twin = (cluster: object, more: object = {}) => ({ clusters: [{ name: "twin", ...cluster }], ...more })

/** The service's own server under a transport.yaml, answering every request with 204. */
export async function listenerOf(filter_chains: Array<object>, environment = {}) {
  const runtime = ManagedRuntime.make(
    HttpServer.serve(Effect.succeed(HttpServerResponse.empty())).pipe(
      Layer.provideMerge(HttpListener.layer({ host: "127.0.0.1", port: 0 })),
      Layer.provide(layerFile({ listeners: [{ filter_chains }] }, environment)),
    ),
  )
  const { port } = new URL(
    HttpServer.formatAddress(Context.get(await runtime.context(), HttpServer.HttpServer).address),
  )
  return { port: Number(port), url: `https://127.0.0.1:${port}`, [Symbol.asyncDispose]: () => runtime.dispose() }
}
