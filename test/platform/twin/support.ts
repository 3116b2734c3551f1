import { createServer } from "node:http"
import * as NodeHttpServer from "@effect/platform-node/NodeHttpServer"
import { Effect, Layer, Schema } from "effect"
import { FetchHttpClient, HttpClient, HttpClientRequest, HttpRouter, HttpServer } from "effect/http"
import { Page } from "../../../src/domain/grid/Page.ts"
import { type Claims, principalOf } from "../../../src/domain/Principal.ts"
import { migrate } from "../../../src/layers/database/Migrations.ts"
import { layerTwinRoutes } from "../../../src/platform/twin/Twin.ts"
import { SigningKeysUnavailable, TokenRejected, TokenVerifier } from "../../../src/services/access/TokenVerifier.ts"
import { layerEmptyDatabase } from "../../support/database.ts"
import { noFiles, run, sample } from "../pipeline/support.ts"

const callers: Record<string, Claims> = {
  service: { sub: "s", client_id: "grid", scope: "grid.read" },
  admin: { sub: "s", client_id: "grid", scope: "grid.admin" },
  unscoped: { sub: "s", client_id: "grid", scope: "openid" },
  operator: { sub: "u", scope: "grid.admin", organization: { dso1: { type: ["dso"] } } },
}

const layerVerifier = Layer.succeed(TokenVerifier, {
  verify: Effect.fnUntraced(function* (token: string) {
    if (token === "unverifiable") return yield* new SigningKeysUnavailable({ message: "No keys" })
    const claims = callers[token]
    return claims === undefined ? yield* new TokenRejected({ message: "Bad token" }) : principalOf(claims)
  }),
})

/** A twin on a database that has no tables. */
export const layerBareTwin = HttpRouter.serve(layerTwinRoutes, { disableLogger: true, disableListenLog: true }).pipe(
  Layer.provideMerge([
    NodeHttpServer.layer(createServer, { host: "127.0.0.1", port: 0 }),
    FetchHttpClient.layer,
    layerVerifier,
    layerEmptyDatabase,
  ]),
)

/** A twin that holds the sample as `dso1` and the synthetic network as `demo`. */
export const layerTwin = Layer.effectDiscard(
  Effect.gen(function* () {
    yield* migrate("pipeline")
    yield* run("dso1", sample)
    yield* run("demo", { ...noFiles, today: sample.today })
  }),
).pipe(Layer.provideMerge(layerBareTwin))

/** A GET, or a POST if there is a body. */
export const call = Effect.fnUntraced(function* (path: string, options: { body?: unknown; token?: string } = {}) {
  const { body, token = "service" } = options
  const url = `${HttpServer.formatAddress((yield* HttpServer.HttpServer).address)}/grid/${path}`
  const request =
    body === undefined
      ? HttpClientRequest.get(url)
      : HttpClientRequest.bodyJsonUnsafe(HttpClientRequest.post(url), body)
  const response = yield* HttpClient.execute(token === "" ? request : HttpClientRequest.bearerToken(request, token))
  return { status: response.status, json: yield* response.json }
})

export const get = (path: string) => Effect.map(call(path), ({ json }) => json)

export const page = (network: string, id: string, payload: object = {}) =>
  Effect.flatMap(call(`${network}/values/${id}`, { body: { payload } }), ({ json }) =>
    Schema.decodeUnknownEffect(Page)(json),
  )

export const items = (id: string, payload: object = {}) => Effect.map(page("dso1", id, payload), ({ items }) => items)
