import { createServer } from "node:http"
import * as NodeHttpServer from "@effect/platform-node/NodeHttpServer"
import * as NodeServices from "@effect/platform-node/NodeServices"
import { Effect, FileSystem, Layer, Schema } from "effect"
import { HttpServer } from "effect/http"
import { Page } from "../../../src/domain/grid/Page.ts"
import { type Claims, principalOf } from "../../../src/domain/Principal.ts"
import { decodeVariables } from "../../../src/lib/config/Environment.ts"
import { migrate } from "../../../src/lib/sql/Migrations.ts"
import * as Twin from "../../../src/platform/twin/Twin.ts"
import { LimitVariables } from "../../../src/platform/twin/Variables.ts"
import { SigningKeysUnavailable, TokenRejected, TokenVerifier } from "../../../src/services/access/TokenVerifier.ts"
import { client } from "../../support/command.ts"
import { layerEmptyDatabase } from "../../support/database.ts"
import { noFiles, run, sample } from "../pipeline/support.ts"

const member = (sub: string, network: string, group: string): Claims => ({
  sub,
  groups: [group],
  scope: "dt.read dt.write dt.simulate dataset.query",
  organization: { [network]: { type: ["dso"] } },
})

const callers: Record<string, Claims> = {
  service: { sub: "s", client_id: "grid", scope: "grid.read" },
  admin: { sub: "s", client_id: "grid", scope: "grid.admin" },
  unscoped: { sub: "s", client_id: "grid", scope: "openid" },
  operator: { sub: "u", scope: "grid.admin", organization: { dso1: { type: ["dso"] } } },
  planner: { sub: "p", client_id: "planner", scope: "dt.read dt.simulate grid.read" },
  hasty: { sub: "h", client_id: "hasty", scope: "dt.simulate" },
  viewer: member("v", "dso1", "viewers"),
  editor: member("e", "dso1", "editors"),
  manager: member("m", "dso1", "managers"),
  moved: member("m", "demo", "managers"),
}

const layerVerifier = Layer.succeed(TokenVerifier, {
  verify: Effect.fnUntraced(function* (token: string) {
    if (token === "unverifiable") return yield* new SigningKeysUnavailable({ message: "No keys" })
    const claims = callers[token]
    return claims === undefined ? yield* new TokenRejected({ message: "Bad token" }) : principalOf(claims)
  }),
})

/** A twin on a database that has no tables. */
export const layerBareTwin = (directory?: string, limits: Record<string, string> = {}) =>
  Layer.unwrap(
    Effect.gen(function* () {
      return Twin.layer({
        files: { directory, environment: {} },
        policy: { directory: undefined, dataDirectory: undefined, compiler: undefined },
        dataDirectory: yield* FileSystem.FileSystem.use((fs) => fs.makeTempDirectoryScoped()),
        limits: yield* decodeVariables(LimitVariables, limits),
        ratePerSecond: 0,
        queriesAtOnce: 4,
      })
    }),
  ).pipe(
    Layer.provideMerge([
      NodeHttpServer.layer(createServer, { host: "127.0.0.1", port: 0 }),
      NodeServices.layer,
      layerVerifier,
      layerEmptyDatabase,
    ]),
  )

/** A twin that holds the sample as `dso1` and the synthetic network as `demo`. */
export const layerTwin = (...options: Parameters<typeof layerBareTwin>) =>
  Layer.effectDiscard(
    Effect.gen(function* () {
      yield* Effect.forEach(Twin.MIGRATIONS, migrate)
      yield* run("dso1", sample)
      yield* run("demo", { ...noFiles, today: sample.today })
    }),
  ).pipe(Layer.provideMerge(layerBareTwin(...options)))

export const send = Effect.fnUntraced(function* (method: string, route: string, token: string, body?: unknown) {
  const twin = client(HttpServer.formatAddress((yield* HttpServer.HttpServer).address))
  const { status, json } = yield* Effect.promise(() => twin.call(method, route, token, body))
  return { status, json }
})

/** Under `/grid/`: a GET, or a POST if there is a body. */
export const call = (path: string, { body, token = "service" }: { body?: unknown; token?: string } = {}) =>
  send(body === undefined ? "GET" : "POST", `/grid/${path}`, token, body)

export const get = (path: string) => Effect.map(call(path), ({ json }) => json)

export const page = (network: string, id: string, payload: object = {}) =>
  Effect.flatMap(call(`${network}/values/${id}`, { body: { payload } }), ({ json }) =>
    Schema.decodeUnknownEffect(Page)(json),
  )

export const items = (id: string, payload: object = {}) => Effect.map(page("dso1", id, payload), ({ items }) => items)
