import { createServer } from "node:http"
import { describe, expect, it } from "@effect/vitest"
import { DateTime, Duration, Effect, Fiber, Layer, Redacted } from "effect"
import { IpNetwork } from "effect/net"
import { TestClock } from "effect/testing"
import { newWebhookSecret } from "../../src/domain/alerts/WebhookSecret.ts"
import type { Alert } from "../../src/domain/notices/Alert.ts"
import { NO_CONTENT } from "../../src/domain/notices/Message.ts"
import * as NudgingHttp from "../../src/layers/upstream/NudgingHttp.ts"
import * as WebhooksHttp from "../../src/layers/upstream/webhooks/WebhooksHttp.ts"
import * as HttpTransport from "../../src/lib/transport/HttpTransport.ts"
import { ServiceTokens } from "../../src/services/access/ServiceTokens.ts"
import type { DeliveryError, Receipt } from "../../src/services/alerts/Delivery.ts"
import { Nudging } from "../../src/services/alerts/Nudging.ts"
import { Webhooks } from "../../src/services/alerts/Webhooks.ts"
import { httpStub, never, type Reply } from "../support/httpStub.ts"
import { freePort, listenOnLoopback, until } from "../support/network.ts"

const receiver = (reply: () => Reply | Promise<Reply>) =>
  Effect.acquireRelease(
    Effect.promise(() => httpStub(reply)),
    (stub) => Effect.sync(stub.close),
  )

const verdictOf = <R>(send: Effect.Effect<Receipt, DeliveryError, R>) =>
  Effect.match(send, {
    onSuccess: ({ status }) => status,
    onFailure: ({ retryable, retryAfter }) =>
      retryable ? `retry${retryAfter ? ` in ${Duration.toSeconds(retryAfter)} s` : ""}` : "final",
  })

describe("nudging-tool's answers", () => {
  const now = DateTime.makeUnsafe(0)
  const alert: Alert = {
    ...NO_CONTENT,
    id: "id",
    reason: "test",
    audience: { _tag: "Owner", userId: "u" },
    networkId: "north",
    period: "1970-01-01",
    dates: [],
    report: [],
    raisedAt: now,
  }
  const tokens = Layer.succeed(ServiceTokens, {
    get: () => Effect.succeed({ value: Redacted.make("t"), expiresAt: now }),
    discard: () => Effect.void,
  })

  it.effect.each([
    [{ status: 200 }, "delivered", 1],
    [{ status: 409 }, "delivered", 1],
    [{ status: 202 }, "suppressed", 1],
    [{ status: 204 }, "suppressed", 1],
    [{ status: 400, body: { detail: { error: "unknown_scenario" } } }, "final", 2],
    [{ status: 400, body: { error: "unknown_scenario" } }, "final", 2],
    [{ status: 401 }, "final", 2],
    [{ status: 403 }, "final", 1],
    [{ status: 422 }, "final", 1],
    [{ status: 500, raw: "Internal Server Error" }, "retry", 1],
    [{ status: 429, headers: { "retry-after": "90" } }, "retry in 90 s", 1],
    [{ status: 503, headers: { "retry-after": "Thu, 01 Jan 1970 00:05:00 GMT" } }, "retry in 300 s", 1],
    [{ status: 503, headers: { "retry-after": "soon" } }, "retry", 1],
  ] as const)("%j", ([reply, verdict, calls]) =>
    Effect.gen(function* () {
      const stub = yield* receiver(() => reply)
      const layer = NudgingHttp.layer({ url: stub.url, scope: undefined, scenario: undefined, appUrl: "" }).pipe(
        Layer.provide([tokens, HttpTransport.layer({ verifyTls: true })]),
      )
      const verdicts = yield* Effect.provide(
        Effect.all([verdictOf(Nudging.use((nudging) => nudging.send(alert)))]),
        layer,
      )
      expect([verdicts, stub.calls.length]).toEqual([[verdict], calls])
    }),
  )
})

describe("a webhook", () => {
  const call = (url: string, allowed = ["127.0.0.0/8"]) =>
    Webhooks.use((webhooks) =>
      webhooks.send({ id: "id", url: Redacted.make(url), secrets: [newWebhookSecret()], body: "{}" }),
    ).pipe(Effect.provide(WebhooksHttp.layer({ allowed: allowed.map(IpNetwork.fromStringUnsafe) })))

  it.effect.each([
    "127.0.0.1",
    "localhost",
    "LOCALHOST",
    "127.1",
    "2130706433",
    "0x7f.0.0.1",
    "0177.0.0.1",
    "①②⑦.0.0.1",
    "[::ffff:127.0.0.1]",
    "example.org@127.0.0.1",
  ])("at %s is called only where loopback is allowed", (host) =>
    Effect.gen(function* () {
      const stub = yield* receiver(() => ({}))
      const url = stub.url.replace("127.0.0.1", host)
      expect(yield* Effect.flip(call(url, ["127.0.0.2/32"]))).toMatchObject({
        retryable: false,
        message: expect.stringContaining("WEBHOOK_ALLOWED_NETWORKS"),
      })
      expect(stub.calls).toEqual([])
      expect(yield* call(url)).toEqual({ status: "delivered" })
    }),
  )

  it.effect.each([
    [202, "delivered"],
    [307, "final"],
    [404, "final"],
    [408, "retry"],
    [502, "retry"],
  ] as const)("that answers %j", ([status, verdict]) =>
    Effect.gen(function* () {
      const stub = yield* receiver(() => ({ status, headers: { location: "/elsewhere" } }))
      expect(yield* verdictOf(call(`${stub.url.replace("//", "//user:p%40ss@")}/hook?key=1#part`))).toBe(verdict)
      expect(stub.calls.map(({ path, query, headers }) => [path, String(query), headers.authorization])).toEqual([
        ["/hook", "key=1", `Basic ${btoa("user:p@ss")}`],
      ])
    }),
  )

  it.effect("that is down, silent or no URL fails without quoting it", () =>
    Effect.gen(function* () {
      const down = yield* Effect.flip(call(`http://127.0.0.1:${yield* Effect.promise(freePort)}/secret`))
      expect(down).toMatchObject({ message: "the webhook was not reached: ECONNREFUSED", retryable: true })
      expect(yield* Effect.flip(call("secret"))).toMatchObject({
        message: "the webhook URL is not an http or https URL",
        retryable: false,
      })

      const stub = yield* receiver(never)
      const waiting = yield* Effect.forkChild(Effect.flip(call(`${stub.url}/secret`)))
      yield* Effect.promise(() => until("the call", () => stub.calls.length))
      yield* TestClock.adjust("10 seconds")
      expect(yield* Fiber.join(waiting)).toMatchObject({
        message: "the webhook did not answer in 10 seconds",
        retryable: true,
      })
    }),
  )

  it.effect("whose reply never ends is hung up on", () =>
    Effect.gen(function* () {
      let isClosed = false
      const server = createServer((_, response) =>
        response.on("close", () => (isClosed = true)).write("x".repeat(1 << 20)),
      )
      const port = yield* Effect.acquireRelease(
        Effect.promise(() => listenOnLoopback(server)),
        () => Effect.sync(() => server.close()),
      )
      expect(yield* call(`http://127.0.0.1:${port}`)).toEqual({ status: "delivered" })
      yield* Effect.promise(() => until("the connection to close", () => isClosed))
    }),
  )
})
