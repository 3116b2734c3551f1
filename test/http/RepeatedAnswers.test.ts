import { type IncomingMessage, request } from "node:http"
import { buffer } from "node:stream/consumers"
import { setImmediate } from "node:timers/promises"
import * as NodeServices from "@effect/platform-node/NodeServices"
import { expect, it } from "@effect/vitest"
import { Clock, Context, Effect, Layer, Logger, Metric } from "effect"
import { HttpServer } from "effect/http"
import { TestClock } from "effect/testing"
import { SignJWT } from "jose"
import { layerChannels } from "../../src/delivery/ChannelList.ts"
import { makeNudgingChannel } from "../../src/delivery/channels/Nudging.ts"
import * as GridService from "../../src/GridService.ts"
import { gridConfigOf, withDevelopmentDefaults } from "../../src/layers/config/GridConfig.ts"
import { GridVariables } from "../../src/layers/config/Variables.ts"
import * as AlertRepoMemory from "../../src/layers/memory/AlertRepoMemory.ts"
import * as DestinationRepoMemory from "../../src/layers/memory/DestinationRepoMemory.ts"
import * as DtClientMemory from "../../src/layers/memory/DtClientMemory.ts"
import * as NoticeRepoMemory from "../../src/layers/memory/NoticeRepoMemory.ts"
import * as NudgingMemory from "../../src/layers/memory/NudgingMemory.ts"
import * as RunFeedMemory from "../../src/layers/memory/RunFeedMemory.ts"
import { IdentityProvider } from "../../src/layers/oidc/IdentityProvider.ts"
import * as TokenVerifierJose from "../../src/layers/oidc/TokenVerifierJose.ts"
import * as PolicyRego from "../../src/layers/rego/PolicyRego.ts"
import * as NetworkGrantsHttp from "../../src/layers/upstream/NetworkGrantsHttp.ts"
import { decodeVariables } from "../../src/lib/config/Environment.ts"
import * as HttpListener from "../../src/lib/http/HttpListener.ts"
import { Transport } from "../../src/lib/transport/TransportFile.ts"
import * as GridReadsCached from "../../src/reads/cache/GridReadsCached.ts"
import { Policy } from "../../src/services/access/Policy.ts"
import { LinkTokens } from "../../src/services/alerts/LinkTokens.ts"
import { OutboxWorker } from "../../src/services/alerts/Outbox.ts"
import { AlertSettings, HttpSettings } from "../../src/services/Settings.ts"
import { GridReads } from "../../src/services/twin/GridReads.ts"
import { WhatIf } from "../../src/services/twin/WhatIf.ts"
import { layerEventsMemory } from "../../src/testing/Events.ts"
import { dice } from "../support/dice.ts"
import { httpStub } from "../support/httpStub.ts"
import { memberOf, newKey } from "../support/identityProvider.ts"

const STEPS = 500
const [ISSUER, TOKEN_HEADER] = ["http://127.0.0.1/issuer", "x-auth-request-access-token"]

const rowsOf = (network: string, run: number) => ({
  risks: Array.from({ length: 40 }, (_, line) => ({ segment_id: `${network}-${line}`, date: "2030-01-05", run })),
  risks_now: [{ segment_id: `${network}-0`, run }],
  tile_index: [{ tile_id: network }],
})

/** What both services see of the outside. */
const makeWorld = Effect.fnUntraced(function* (hasGrants: boolean) {
  // By Authorization header and network: 0 is a grant, and 1 a denial.
  const grants = new Map<string, number>()
  const policyService = yield* Effect.acquireRelease(
    Effect.promise(() =>
      httpStub(({ headers, json }) => ({
        body: { reason: grants.get(`${headers.authorization} ${json.resource}`) ?? 3 },
      })),
    ),
    ({ close }) => Effect.sync(close),
  )
  return {
    grants,
    grantsUrl: hasGrants ? policyService.url : undefined,
    key: yield* Effect.promise(() => newKey()),
    twin: { north: rowsOf("north", 0), south: rowsOf("south", 0) },
  }
})
type World = Effect.Success<ReturnType<typeof makeWorld>>

/** The service's real listener, routes, token verifier, Rego and cache. It repeats nothing if its policy cannot vouch. */
const startService = Effect.fnUntraced(function* (world: World, mayRepeat: boolean, cacheBytes: number) {
  const variables = { CELINE_ENV: "dev", RATE_LIMIT_PER_SECOND: "4", CORS_ORIGINS: "https://map.example" }
  const config = gridConfigOf(yield* decodeVariables(GridVariables, withDevelopmentDefaults(variables)), {})
  const seen = { decisions: 0, log: new Array<unknown>(), metrics: new Map() }

  const layerPolicy = Layer.effect(
    Policy,
    Effect.map(Policy, ({ decide, isUp, stillAllows }) => ({
      isUp,
      decide: (asked) => Effect.suspend(() => (seen.decisions++, decide(asked))),
      ...(mayRepeat && stillAllows && { stillAllows }),
    })),
  ).pipe(
    Layer.provide(PolicyRego.layer({ ...config.policy, permissiveFallback: false })),
    Layer.provide(NetworkGrantsHttp.layer(world.grantsUrl)),
  )
  const layerMail = layerChannels(Effect.all([makeNudgingChannel]))
  const layerKeys = Layer.mock(IdentityProvider, {
    fetchKeys: Effect.sync(() => ({ keys: [{ ...world.key.jwk, kty: "EC" }] })),
  })
  const services = yield* GridService.layerHttp(Layer.empty).pipe(
    Layer.provideMerge([
      HttpListener.layer({ host: "127.0.0.1", port: 0 }),
      GridReadsCached.layer(cacheBytes),
      layerPolicy,
      Layer.provide(TokenVerifierJose.layer({ issuer: ISSUER, audiences: ["grid"] }), layerKeys),
      layerEventsMemory(),
      layerMail,
      Layer.provide(NoticeRepoMemory.layer, layerMail),
      RunFeedMemory.layer,
      Layer.mock(OutboxWorker, {}),
      Layer.mock(WhatIf, {}),
    ]),
    Layer.provide([
      DtClientMemory.layer(world.twin),
      AlertRepoMemory.layer,
      DestinationRepoMemory.layer,
      NudgingMemory.layer,
      Layer.mock(LinkTokens, {}),
      NodeServices.layer,
      Layer.succeed(HttpSettings, config.http),
      Layer.succeed(AlertSettings, config.alerts),
      Layer.succeed(Transport, { file: "", environment: {} }),
      Layer.succeed(Metric.MetricRegistry, seen.metrics),
      Logger.layer([Logger.make(({ message }) => seen.log.push(message))]),
    ]),
    Layer.fresh,
    Layer.build,
  )
  // Without the line that names its port.
  seen.log.length = 0

  const url = HttpServer.formatAddress(Context.get(services, HttpServer.HttpServer).address)
  return {
    seen,
    expire: Context.get(services, GridReads).expire,
    counts: Effect.map(Effect.provideService(Metric.snapshot, Metric.MetricRegistry, seen.metrics), (metrics) =>
      metrics.flatMap(({ id, attributes, state }) =>
        "count" in state ? [{ id, attributes, count: state.count }] : [],
      ),
    ),
    ask: async (method: string, path: string, headers: Record<string, string>) => {
      const reply = await new Promise<IncomingMessage>((resolve, reject) =>
        request(url + path, { method, headers }, resolve)
          .on("error", reject)
          .end(),
      )
      const body = (await buffer(reply)).toString("base64")
      // Lets a fetch of the keys that this request began come to its end.
      await setImmediate()
      return { status: reply.statusCode, headers: { ...reply.headers, date: undefined }, body }
    },
  }
})

const SEEDS = [1, 2, 3, 4, 5, 6]

it.effect.each(SEEDS)("gives the same answers, logs and metrics with repeating and without, on seed %i", (seed) =>
  Effect.gen(function* () {
    const { one, chance } = dice(seed)
    yield* TestClock.setTime(Date.UTC(2030, 0, 5))
    const world = yield* makeWorld(seed % 2 === 0)
    // The small one holds about three answers.
    const cacheBytes = seed % 3 === 0 ? 10_000 : 1_000_000
    const repeating = yield* startService(world, true, cacheBytes)
    const plain = yield* startService(world, false, cacheBytes)

    const signIn = Effect.fnUntraced(function* (sub: string, ...networks: Array<string>) {
      const exp = Math.floor((yield* Clock.currentTimeMillis) / 1000) + one(40, 7200, 7200)
      const { alg, kid, privateKey } = world.key
      const claims = { sub, iss: ISSUER, aud: "grid", exp, ...memberOf(...networks) }
      return yield* Effect.promise(() => new SignJWT(claims).setProtectedHeader({ alg, kid }).sign(privateKey))
    })
    const tokens = [yield* signIn("a", "north"), yield* signIn("b", "south")]

    const newRequest = () => {
      const token = tokens.at(one(-1, -1, -2)) ?? ""
      return {
        method: chance(0.95) ? "GET" : "HEAD",
        token,
        network: one("north", "north", "south"),
        route: one("risks?dates=2030-01-05", "risks?dates=2030-01-05", "risks-now", "tile-index"),
        headers: { authorization: `Bearer ${token}`, ...(chance(0.5) && { "accept-encoding": one("gzip", "br") }) },
      }
    }
    let asked = newRequest()
    let etag = "none"
    const statuses = new Set<number | undefined>()

    const change = {
      request: Effect.sync(() => (asked = newRequest())),
      time: Effect.suspend(() => TestClock.adjust(one(300, 300, 1100, 2100, 31_000, 80_000, 301_000, 601_000))),
      run: Effect.suspend(() => {
        const network = one("north", "south")
        world.twin[network] = rowsOf(network, one(1, 2, 3))
        const covered = one(network, undefined)
        return Effect.all([repeating.expire(covered), plain.expire(covered)])
      }),
      token: Effect.gen(function* () {
        tokens.push(yield* signIn(one("a", "b"), ...one(["north"], ["north"], ["north", "south"], [])))
        asked = newRequest()
      }),
      // The services learn of it when their keys grow old, or from a token that names the new key.
      keys: Effect.gen(function* () {
        world.key = yield* Effect.promise(() => newKey())
        yield* TestClock.adjust(31_000)
        const headers = { authorization: `Bearer ${yield* signIn("c")}` }
        if (chance(0.7))
          yield* Effect.promise(() =>
            Promise.all([repeating, plain].map((service) => service.ask("GET", "/api/ping", headers))),
          )
      }),
      grant: Effect.suspend(() => {
        world.grants.set(`Bearer ${asked.token} ${asked.network}`, one(0, 1, 3))
        return TestClock.adjust(one(0, 2100))
      }),
    }

    for (let step = 0; step < STEPS; step++) {
      const kind = one(
        "request",
        "request",
        "time",
        "time",
        "time",
        "run",
        "run",
        "token",
        "token",
        "token",
        "grant",
        "grant",
        "keys",
      )
      if (chance(0.3)) yield* change[kind]
      if (chance(0.6)) yield* TestClock.adjust(250)
      // Most requests are the one before, and the others differ from it in one header.
      const other = one(
        { "if-none-match": etag },
        { "if-none-match": etag },
        { "accept-encoding": one("gzip", "br", "") },
        { [TOKEN_HEADER]: one("a.b.c", ...tokens) },
        { authorization: one("", "Bearer a.b.c") },
        { origin: one("https://map.example", "https://other.example") },
        { traceparent: "00-4bf92f3577b34da6a3ce929d0e0e4736-00f067aa0ba902b7-01" },
      )
      const headers = { ...asked.headers, ...(chance(0.3) && other) }
      const path = `/api/grid/${asked.network}/${asked.route}`
      const [got, wanted] = yield* Effect.promise(() =>
        Promise.all([repeating.ask(asked.method, path, headers), plain.ask(asked.method, path, headers)]),
      )
      expect(got, `step ${step}: ${asked.method} ${path}`).toEqual(wanted)
      etag = wanted.headers.etag ?? etag
      statuses.add(wanted.status)
    }

    expect(repeating.seen.log).toEqual(plain.seen.log)
    expect(yield* repeating.counts).toEqual(yield* plain.counts)
    // The comparison means something only if answers were repeated, and each kind of refusal came up.
    expect(plain.seen.decisions - repeating.seen.decisions).toBeGreaterThan(STEPS / 20)
    expect([...statuses]).toEqual(expect.arrayContaining([200, 304, 401, 403]))
    expect((yield* plain.counts).map(({ id }) => id)).toContain("grid_http_request_duration_seconds")
  }),
)

it.effect("holds repeated answers to the user's rate limit", () =>
  Effect.gen(function* () {
    const world = yield* makeWorld(false)
    const { ask, seen } = yield* startService(world, true, 1_000_000)
    const { alg, kid, privateKey } = world.key
    const claims = { sub: "a", iss: ISSUER, aud: "grid", exp: 60, ...memberOf("north") }
    const token = yield* Effect.promise(() => new SignJWT(claims).setProtectedHeader({ alg, kid }).sign(privateKey))
    const read = Effect.promise(() => ask("GET", "/api/grid/north/risks-now", { authorization: `Bearer ${token}` }))
    const replies = yield* Effect.replicateEffect(read, 10)
    expect(replies.map(({ status }) => status)).toEqual([...Array(8).fill(200), 429, 429])
    expect(seen.decisions).toBe(2)
  }),
)
